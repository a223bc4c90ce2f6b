# A scene to start from for a UR5e with a Robotiq 2F-85, for params:=ur. Copy it, and put the arm's
# URDF beside the copy: docs/arm_settings.md has the command.
robot:
  urdf: ur5e.urdf
  tip: tool0
  gripper: robotiq_2f85
  mount: {plate: 0, angle: !degrees 0}  # an adapter's thickness, and how the gripper is turned
  limits: {acceleration: 5}  # rad/s², as in ur_moveit_config
start: [0, -1.57, 1.57, -1.57, -1.57, 0]
torque_sensor: false
objects:
  - {name: cylinder, shape: cylinder, radius: 0.02, height: 0.15, position: [0.5, -0.2, 0.075]}
  - {name: cup, shape: cup, radius: 0.035, height: 0.09, position: [0.5, 0.2, 0.045]}
