# The parameters of the MoveIt node behind the planners `moveit:PLANNER_ID`. The robot's description
# and joint limits are added from the robot in use, so they cannot differ from wMPC's.
# Only the pipeline of the chosen planner is loaded.
moveit_manage_controllers: false

ompl:
  planning_plugins: [ompl_interface/OMPLPlanner]
  # No response adapter: all legs are checked, blended and timed together afterwards.
  request_adapters:
    - default_planning_request_adapters/ValidateWorkspaceBounds
    - default_planning_request_adapters/CheckStartStateCollision
  progress_topic: ""
  arm:
    # As MoveIt's Setup Assistant writes it. After a path that is not clear, a fifth of it is used.
    longest_valid_segment_fraction: 0.005
  # Each key is a PLANNER_ID. Add your own here.
  planner_configs:
    RRTConnect: {type: "geometric::RRTConnect"}
    RRTstar: {type: "geometric::RRTstar", goal_bias: 0.05, delay_collision_checking: 1}
    TRRT: {type: "geometric::TRRT", goal_bias: 0.05, temp_change_factor: 2.0, init_temperature: 0.00001}
    RRT: {type: "geometric::RRT"}
    BiTRRT: {type: "geometric::BiTRRT"}
    LBTRRT: {type: "geometric::LBTRRT"}
    EST: {type: "geometric::EST"}
    BiEST: {type: "geometric::BiEST"}
    PRM: {type: "geometric::PRM"}
    PRMstar: {type: "geometric::PRMstar"}
    LazyPRM: {type: "geometric::LazyPRM"}
    LazyPRMstar: {type: "geometric::LazyPRMstar"}
    # With their default of 1000 samples these two time out. They add more when they need them.
    FMT: {type: "geometric::FMT", num_samples: 50}
    BFMT: {type: "geometric::BFMT", num_samples: 50}

# Its planner ids are PTP and LIN.
pilz:
  planning_plugins: [pilz_industrial_motion_planner/CommandPlanner]
  request_adapters:
    - default_planning_request_adapters/ValidateWorkspaceBounds
    - default_planning_request_adapters/CheckStartStateCollision
  progress_topic: ""

# For LIN, which solves inverse kinematics along its line.
robot_description_kinematics:
  arm:
    kinematics_solver: kdl_kinematics_plugin/KDLKinematicsPlugin
    kinematics_solver_timeout: 0.05
robot_description_planning:
  cartesian_limits: {max_trans_vel: 1.0, max_trans_acc: 2.0, max_trans_dec: -2.0, max_rot_vel: 1.5}
