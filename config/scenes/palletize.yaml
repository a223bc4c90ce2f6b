# Six boxes at any heading, and a pallet for two layers of three. Try: wmpc-bt run palletize
robot: iiwa14
objects:
  - &box {name: box_1, kind: box, shape: box, size: [0.045, 0.07, 0.04], position: [0.4, -0.25, 0.02]}
  - {<<: *box, name: box_2, position: [0.55, -0.22, 0.02], orientation_xyzw: [0, 0, 0.259, 0.966]}
  - {<<: *box, name: box_3, position: [0.68, -0.2, 0.02], orientation_xyzw: [0, 0, -0.174, 0.985]}
  - {<<: *box, name: box_4, position: [0.36, -0.42, 0.02], orientation_xyzw: [0, 0, 0.574, 0.819]}
  - {<<: *box, name: box_5, position: [0.53, -0.4, 0.02], orientation_xyzw: [0, 0, -0.383, 0.924]}
  - {<<: *box, name: box_6, position: [0.53, -0.4, 0.06], orientation_xyzw: [0, 0, -0.301, 0.954]}
obstacles:
  - {name: deck, shape: box, size: [0.16, 0.22, 0.03], position: [0.52, 0.3, 0.015]}
places:
  - name: pallet
    position: [0.52, 0.3, 0.03]
    orientation_xyzw: [0, 0, 0.7071068, 0.7071068]
    tolerance: 0.003
    pattern: {columns: 3, layers: 2, pitch: [0.055, 0, 0.04]}
vary:  # by --seed; seed 0 leaves all where it is written
  - {names: [box_1, box_2, box_3, box_4, box_5, box_6], by: [0.03, 0.03, 0]}
  - {names: [deck, pallet], by: [0.04, 0.04, 0]}
