# A cupboard whose door is hinged on the left, with a can inside. Try: wmpc-bt run open_door
robot: iiwa14
objects:
  - {name: can, shape: cylinder, radius: 0.025, height: 0.12, position: [0.89, -0.03, 0.26]}
obstacles:
  - {name: shelf, shape: box, size: [0.24, 0.4, 0.2], position: [0.932, 0, 0.1]}
  - {name: roof, shape: box, size: [0.24, 0.4, 0.02], position: [0.932, 0, 0.51]}
  - {name: back, shape: box, size: [0.02, 0.4, 0.3], position: [1.042, 0, 0.35]}
  - {name: left_wall, shape: box, size: [0.22, 0.02, 0.3], position: [0.922, 0.19, 0.35]}
  - {name: right_wall, shape: box, size: [0.22, 0.02, 0.3], position: [0.922, -0.19, 0.35]}
doors:
  - name: door
    size: [0.02, 0.4, 0.32]
    position: [0.8, 0, 0.36]
    hinge: {position: [-0.01, 0.2, 0], axis: [0, 0, -1], angle: 1.75}  # in the door's frame
    handle:  # a bar on two stand-offs
      - {shape: cylinder, radius: 0.008, height: 0.12, position: [-0.055, -0.16, 0]}
      - {shape: box, size: [0.045, 0.01, 0.01], position: [-0.0325, -0.16, 0.055]}
      - {shape: box, size: [0.045, 0.01, 0.01], position: [-0.0325, -0.16, -0.055]}
places:
  - {name: outside, position: [0.45, -0.45, 0]}
vary:  # by --seed; seed 0 leaves all where it is written
  - {names: [can, shelf, roof, back, left_wall, right_wall, door], by: [0.02, 0.05, 0]}
