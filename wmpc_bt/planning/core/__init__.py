"""What all planners share: splines, legs, the choice of IK solutions, validation and braking."""
