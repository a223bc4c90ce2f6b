urdf: arm.urdf
srdf: arm.srdf
joint_limits: joint_limits.yaml
tip: tcp
