world:
  collision_objects:
    - id: can
      header: {frame_id: world}
      primitives: [{type: cylinder, dimensions: [0.12, 0.03]}]
      primitive_poses: [{position: [0.5, -0.5, 0.06], orientation: [0, 0, 0, 1]}]
