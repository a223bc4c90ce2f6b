"""The approach to a grasp, a placement or a handle: one state machine, and its parts.

Read `machine` first. It has the phases and every transition, and asks the others:

- `operations`: what differs between a grasp, a placement and a door's handle.
- `target`: whether the target can be met, and which approach path leads to it.
- `prediction`: where the target will be, and by how much the arm may miss it.
- `meeting`: when a moving target can be met, and stayed with.
- `pursuit`: the path carried by that prediction, as one waypoint to servo on.
- `entry`: the path as plain waypoints, which will do while the prediction stands still.
- `predictor`: whether a body will hit the arm at the target, and where to wait instead.
- `rehearsal`: whether the object could be put down from the chosen grasp.
"""
