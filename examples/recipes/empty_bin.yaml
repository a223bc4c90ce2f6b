# Empty a bin: the scene for empty_bin.xml. See docs/recipes.md.
objects:
  - {name: bin, shape: cup, radius: 0.11, height: 0.05, position: [0.55, -0.12, 0.025], mass: 1}
  - {name: tote, shape: cup, radius: 0.1, height: 0.03, position: [0.55, 0.14, 0.015], mass: 1}
  - {name: can, shape: cylinder, radius: 0.02, height: 0.09, position: [0.53, -0.09, 0.048]}
  - {name: cube, shape: box, size: [0.04, 0.04, 0.04], position: [0.57, -0.14, 0.023]}
