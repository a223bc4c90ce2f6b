robot: robot.yaml
joints: [elbow, waist]
limits: {velocity: [1.5, 0.75], jerk: 100}
settings: {clearance: 0.015, patience: 1, seed: 3}
problems:
  - name: all-options
    start: [0.5, -1]
    waypoints:
      - [0.25, -0.5]
      - {joints: [0, 0], tolerance: 0.05, stop: true, speed: 0.5}
    goal: {position: [0.6, 0.3, 0.2], orientation_xyzw: [0, 1, 0, 0], straight: true, upright: 0.2, free_rotation: true, touch: [[fingers, floor]]}
    obstacles:
      - {name: floor, shape: plane, position: [0, 0, -0.125]}
      - {name: shelf, shape: box, size: [0.3, 0.6, 0.02], position: [0.7, 0, 0.9], orientation_xyzw: [0, 0, 0.6, 0.8]}
      - {shape: capsule, radius: 0.04, height: 0.5, position: [-0.55, 0, 0.25]}
    events:
      - {time: 0.75, waypoints: [], goal: [0.5, 1], obstacles: [{name: ball, shape: sphere, radius: 0.06, position: [0, 0.9, 0.6]}]}
  - {start: [0, 0], goal: [1e-1, 1], obstacles: [{planning_scene: moveit_scene.yaml}]}
