# A Franka FR3 with its hand, under franka_ros2. Pass it as params:=fr3, with a scene made from
# config/cells/fr3.yaml. It is read after hardware.yaml. See docs/arm_settings.md.
/**:
  ros__parameters:
    robot_name: fr3
    base_frame: fr3_link0
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
    joint_states: /franka/joint_states  # 1 kHz; /joint_states repeats it at only 30 Hz
    trajectory_topic: /fr3_arm_controller/joint_trajectory
    arm_lag: 0.04  # s; an estimate
    # The controller commands effort by PD with no integral term, so friction stops a joint short.
    # At the last joint's gain of 50 N m/rad, 0.5 N m leaves 0.01 rad.
    arrival_tolerance: 0.01  # rad
    max_tracking_error: 0.05  # rad
    max_external_torque: 0.0  # the arm's own collision reflex stops it
    gripper:
      interface: franka
      node: /franka_gripper
      joint_states: /franka_gripper/joint_states
      joint: fr3_finger_joint1
      linkage: linear
      open: 0.04
      closed: 0.0
      max_width: 0.079  # m; homing may find less than the model's 0.08
      effort: 40.0  # N
      timeout: 3.0  # s; a command waits until the one before has ended
