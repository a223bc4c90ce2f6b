# Use suction: the scene for suction.xml. See docs/recipes.md.
robot: {model: iiwa14, gripper: suction}
objects:
  - {name: carton, shape: box, size: [0.16, 0.12, 0.07], position: [0.55, -0.15, 0.035],
     mass: 0.5}
obstacles:
  - {name: deck, shape: box, size: [0.24, 0.2, 0.03], position: [0.55, 0.15, 0.015]}
