# Pack a bin: the scene for pack.xml. See docs/recipes.md.
objects:
  - {name: bin, shape: cup, radius: 0.09, height: 0.04, position: [0.55, 0.12, 0.02], mass: 1}
  - {name: can, shape: cylinder, radius: 0.025, height: 0.08, position: [0.55, 0.179, 0.043]}
  - {name: carton, shape: box, size: [0.04, 0.05, 0.07], position: [0.55, -0.1, 0.035]}
