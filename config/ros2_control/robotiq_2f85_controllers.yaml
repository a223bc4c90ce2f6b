# ros2_control's controllers for a Robotiq 2F-85 under ros2_robotiq_gripper, on Jazzy or later.
# docs/grippers.md says how to load them.
#
# The gripper's controller claims the joint's position and nothing else. The hardware has no command
# interface called effort or velocity, and a controller that asks for one cannot be activated.
controller_manager:
  ros__parameters:
    update_rate: 100  # Hz; the driver talks to the gripper no faster
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    robotiq_gripper_controller:
      type: parallel_gripper_action_controller/GripperActionController
    robotiq_activation_controller:  # the driver's launch file spawns it
      type: robotiq_controllers/RobotiqActivationController

robotiq_gripper_controller:
  ros__parameters:
    type: parallel_gripper_action_controller/GripperActionController  # for the spawner's -p
    joint: robotiq_85_left_knuckle_joint
    max_effort_interface: ""
    max_velocity_interface: ""
    # The driver reports no velocity, so whatever outlasts stall_timeout is called a stall.
    allow_stalling: true
    stall_timeout: 0.5  # s
    goal_tolerance: 0.02  # rad
