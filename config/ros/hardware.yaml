# Parameters for hardware.launch.py: an iiwa under lbr_fri_ros2_stack, a Robotiq 2F-85 and
# OptiTrack. Each node takes those that it knows. Copy this file and pass it as params:=FILE.
# docs/ros_reference.md lists every parameter.
/**:
  ros__parameters:
    robot_name: lbr
    planner: wmpc
    speed: 0.25  # of the velocity and acceleration limits; raise it once the task runs well
    joint_margin: 0.0873  # rad; 5 degrees, where the driver's soft limits begin
    arm_lag: 0.1  # s; about 0.1 with the driver 2.1.2, and 0.04 with its later filter
    lead_time: 0.05  # s for a plan to be made and to reach the controller
    watchdog_timeout: 0.25  # s for which the arm goes on if the planner node falls silent
    max_state_age: 0.1  # s
    max_tracking_error: 0.03  # rad
    max_external_torque: 60.0  # N m; with the driver's open_loop, only this shows a blocked arm
    motion:
      heartbeat_timeout: 0.25  # s
    gripper:
      interface: parallel_gripper_command  # gripper_command for the driver's humble branch
      action: /robotiq_gripper_controller/gripper_cmd
      joint_states: /joint_states
    # vacuum:  # in place of `gripper`, if the scene's robot has `gripper: suction`
    #   service: /grip_cmd
    #   detected: /object_detection_status
    #   signal: epick  # or bool, for std_msgs/Bool
    poses:
      topic: /{body}/pose  # /vrpn_mocap/{body}/pose for vrpn_mocap
      # rigid_bodies: /rigid_bodies  # for mocap4r2, whose bodies are named by their IDs
      # bind: ["1=cylinder", "2=cup"]
      # calibration: /path/to/calibration.yaml
