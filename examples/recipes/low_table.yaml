# Work on a low table: the scene for low_table.xml. See docs/recipes.md.
table: {height: -0.2}
objects:
  - {name: can, shape: cylinder, radius: 0.02, height: 0.12, position: [0.55, -0.15, -0.14]}
  - {name: cup, shape: cup, radius: 0.04, height: 0.07, position: [0.55, 0.15, -0.165]}
