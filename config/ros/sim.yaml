# Parameters for sim.launch.py and `make ros-demo`. Each node takes those that it knows.
# docs/ros_reference.md lists them all.
/**:
  ros__parameters:
    use_sim_time: true
    scene: moving_cup
    tree: pick_and_place
    planner: wmpc
    speed: 1.0
    arm_lag: 0.05  # s; the simulated driver has this lag, and the planner and the tree allow for it
    wait_for: [wmpc_planner, wmpc_tree]
    real_time_factor: 1.0
    gripper:
      interface: topic  # needs no control_msgs
