# Insert a peg: the scene for peg.xml. See docs/recipes.md.
objects:
  - {name: peg, shape: cylinder, radius: 0.012, height: 0.1, position: [0.55, -0.1, 0.05]}
  - {name: socket, shape: cup, radius: 0.013, height: 0.04, position: [0.55, 0.1, 0.02], mass: 1}
