# Carry a loaded tray: the scene for tray.xml. See docs/recipes.md.
objects:
  - {name: tray, shape: box, size: [0.2, 0.06, 0.025], position: [0.55, -0.15, 0.0125]}
  - {name: cube, shape: box, size: [0.03, 0.03, 0.03], position: [0.475, -0.15, 0.04], mass: 0.03}
  - {name: puck, shape: cylinder, radius: 0.018, height: 0.02, position: [0.625, -0.15, 0.035],
     mass: 0.03}
obstacles:
  - {name: counter, shape: box, size: [0.26, 0.16, 0.08], position: [0.55, 0.17, 0.04]}
