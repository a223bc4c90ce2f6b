# Open a hinged door: the scene for door.xml. See docs/recipes.md.
objects:
  - {name: can, shape: cylinder, radius: 0.025, height: 0.1, position: [0.87, 0, 0.25]}
obstacles:
  - {name: shelf, shape: box, size: [0.2, 0.3, 0.2], position: [0.892, 0, 0.1]}
  - {name: roof, shape: box, size: [0.2, 0.3, 0.02], position: [0.892, 0, 0.49]}
  - {name: back, shape: box, size: [0.02, 0.3, 0.28], position: [0.982, 0, 0.34]}
  - {name: left_wall, shape: box, size: [0.18, 0.02, 0.28], position: [0.882, 0.14, 0.34]}
  - {name: right_wall, shape: box, size: [0.18, 0.02, 0.28], position: [0.882, -0.14, 0.34]}
doors:
  - name: door
    size: [0.02, 0.3, 0.3]
    position: [0.78, 0, 0.35]
    hinge: {position: [-0.01, 0.15, 0], axis: [0, 0, -1], angle: 1.57}
    handle: {shape: cylinder, radius: 0.008, height: 0.12, position: [-0.055, -0.11, 0]}
