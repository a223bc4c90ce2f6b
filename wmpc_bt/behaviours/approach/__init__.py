"""The approach to a grasp, a placement or a handle: one state machine, and its parts.

Read `machine` first. It has the phases and every transition, and asks the others:

- `operations`: what the approach is for, with `grasping` and `placing` as two kinds.
- `target`: whether the target can be met, and the approach path that leads to it.
- `chooser`: when that path is searched for, a slice on each tick.
- `prediction`: where the target will be, and by how much the arm may miss it.
- `meeting`: when a moving target can be met, and stayed with.
- `pursuit`: the path carried by that prediction, as one waypoint to servo on.
- `entry`: the path as plain waypoints, which will do while the prediction stands still.
- `predictor`: whether a body will hit the arm at the target, and where to wait instead.
- `rehearsal`: which grasp lets the object be put down where it is to go.
"""
