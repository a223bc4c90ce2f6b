"""The approach to a grasp, a placement or a handle: one state machine, and its parts.

Read `machine` first. It has the phases and every transition, and asks the others:

- `operations`: what differs between a grasp, a placement and a door's handle.
- `target`: where the target is, and which approach path leads to it.
- `entry`: the legs in, to a still target or along with a moving one, and back out.
- `predictor`: whether a body will hit the arm at the target, and where to wait instead.
- `rehearsal`: whether the object could be put down from the chosen grasp.
"""
