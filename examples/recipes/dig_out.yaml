# Dig out a buried box: the scene for dig_out.xml. See docs/recipes.md.
objects:
  - {name: box, shape: box, size: [0.06, 0.05, 0.04], position: [0.55, -0.1, 0.02]}
  - {name: plank, shape: box, size: [0.04, 0.13, 0.025], position: [0.55, -0.1, 0.0525]}
places:
  - {name: spot, position: [0.55, 0.15, 0]}
