float64[7] external_torque
