version: 1
name: two_links
joints:
  - {name: waist, position: [0, 0, 0.1], axis: [0, 0, 1], lower: -3, upper: 3, velocity: 1, acceleration: 4, jerk: 50}
  - {name: elbow, position: [0.5, 0, 0], orientation_xyzw: [0.6, 0, 0, 0.8], axis: [0, 1, 0], lower: -2, upper: 2.5, velocity: 2, acceleration: 5}
tool: {position: [0.3, 0, 0], orientation_xyzw: [0, 0.6, 0, 0.8]}
bodies:
  - {name: base, spheres: [[0, 0, 0, 0.1]]}
  - {name: hand, joint: elbow, spheres: [[0.15, 0, 0, 0.05], [0.25, 0, 0, 0.06]]}
  - {name: fingers, joint: elbow, keys: [[[0.3, 0, 0, 0.01]], [[0.3, 0.04, 0, 0.01]]]}
self_pairs: [[base, hand]]
home: [0.25, -0.5]
max_opening: 0.08
dynamics:
  links:
    - {mass: 3, centre: [0, 0, 0.05], inertia: [0.02, 0.02, 0.01, 0, 0, 0]}
    - {mass: 2, centre: [0.25, 0, 0], inertia: [0.01, 0.04, 0.04, 0.001, 0, 0]}
    - {mass: 1, centre: [0.15, 0, 0], inertia: [0.005, 0.01, 0.01, 0, 0, 0]}
  torque: [80, 40]
  armature: [0.5, 0.25]
  damping: [1, 0.5]
  gripper: robotiq_2f85
  mount: {position: [0.15, 0, 0], orientation_xyzw: [0, 0.6, 0, 0.8]}
