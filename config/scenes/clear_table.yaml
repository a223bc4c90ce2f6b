# Four things that nothing tracks and no tree is told of, and a bin. Try: wmpc-bt run clear_table
robot: iiwa14
objects:
  - {name: bin, shape: cup, radius: 0.15, height: 0.06, position: [0.48, 0.33, 0.03], mass: 2}
  - {name: can, shape: cylinder, radius: 0.025, height: 0.1, position: [0.45, -0.38, 0.05], unknown: true}
  - {name: ball, shape: sphere, radius: 0.025, position: [0.62, -0.33, 0.025], unknown: true}
  - {name: cube, shape: box, size: [0.04, 0.04, 0.04], position: [0.48, -0.2, 0.02], unknown: true}
  - name: carton
    shape: box
    size: [0.035, 0.08, 0.06]
    position: [0.64, -0.14, 0.03]
    orientation_xyzw: [0, 0, 0.259, 0.966]
    unknown: true
depth_sensor: {position: [1.15, -0.1, 1.2], look_at: [0.5, 0, 0], field_of_view: 1.0, resolution: [400, 300]}
vary:  # by --seed; seed 0 leaves all where it is written
  - {names: [can, ball, cube, carton], by: [0.04, 0.04, 0]}
  - {names: [bin], by: [0.03, 0.03, 0]}
