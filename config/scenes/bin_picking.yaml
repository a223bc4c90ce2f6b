# Four unlike parts in a bin, and an empty tote. Try: wmpc-bt run bin_picking
robot: iiwa14
objects:
  - {name: bin, shape: cup, radius: 0.16, height: 0.07, position: [0.52, -0.27, 0.035], mass: 2}
  - {name: tote, shape: cup, radius: 0.14, height: 0.05, position: [0.5, 0.3, 0.025], mass: 2}
  - {name: cube, shape: box, size: [0.04, 0.04, 0.04], position: [0.47, -0.31, 0.023]}
  - {name: block, shape: box, size: [0.03, 0.05, 0.06], position: [0.56, -0.32, 0.033]}
  - {name: can, shape: cylinder, radius: 0.022, height: 0.08, position: [0.48, -0.22, 0.043]}
  - {name: puck, shape: cylinder, radius: 0.025, height: 0.03, position: [0.57, -0.23, 0.018]}
vary:  # by --seed; seed 0 leaves all where it is written
  - {names: [bin, cube, block, can, puck], by: [0.04, 0.04, 0]}
  - {names: [tote], by: [0.04, 0.04, 0]}
