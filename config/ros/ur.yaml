# A Universal Robots arm under ur_robot_driver, with a Robotiq 2F-85. Pass it as params:=ur, with a
# scene made from config/cells/ur5e.yaml. It is read after hardware.yaml. See docs/arm_settings.md.
/**:
  ros__parameters:
    robot_name: ur  # the driver has no namespace, so none of its names uses this
    base_frame: base_link  # not `base`, which is turned by half a turn
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint,
             wrist_1_joint, wrist_2_joint, wrist_3_joint]
    joint_states: /joint_states
    # From the driver's 6.0 on, it is /joint_trajectory_controller/joint_trajectory.
    trajectory_topic: /scaled_joint_trajectory_controller/joint_trajectory
    arm_lag: 0.05  # s; an estimate from the driver's look-ahead of 0.03 s
    max_external_torque: 0.0  # the driver reports none
    gripper:
      interface: parallel_gripper_command
      action: /robotiq_gripper_controller/gripper_cmd
      joint_states: /joint_states
