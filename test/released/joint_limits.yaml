joint_limits:
  pan: {has_velocity_limits: true, max_velocity: 1.5, has_acceleration_limits: true, max_acceleration: 3}
  slide: {has_acceleration_limits: true, max_acceleration: 1, has_jerk_limits: true, max_jerk: 20}
