int8 session_state
int8 safety_state
int8 drive_state
float64[7] measured_joint_position
float64[7] external_torque
