# A scene to start from for a Franka FR3 with its hand, for params:=fr3. Copy it, and put the arm's
# URDF beside the copy: docs/arm_settings.md has the command.
robot:
  urdf: fr3.urdf
  tip: fr3_hand_tcp
  limits:
    acceleration: [3.75, 1.875, 2.5, 3.125, 3.75, 5, 5]  # rad/s², as in franka_fr3_moveit_config
start: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]
torque_sensor: false
objects:
  - {name: cylinder, shape: cylinder, radius: 0.02, height: 0.15, position: [0.5, -0.2, 0.075]}
  - {name: cup, shape: cup, radius: 0.035, height: 0.09, position: [0.5, 0.2, 0.045]}
