# Fill a pallet: the scene for pallet.xml. See docs/recipes.md.
objects:
  - &box {name: box_1, kind: box, shape: box, size: [0.07, 0.045, 0.04], position: [0.46, 0.11, 0.04]}
  - {<<: *box, name: box_2, position: [0.54, 0.11, 0.04]}
  - {<<: *box, name: box_3, position: [0.46, 0.19, 0.04]}
  - {<<: *box, name: box_4, position: [0.54, 0.19, 0.04]}
  - {<<: *box, name: box_5, position: [0.45, -0.1, 0.02], orientation_xyzw: [0, 0, -0.174, 0.985]}
obstacles:
  - {name: deck, shape: box, size: [0.18, 0.16, 0.02], position: [0.5, 0.15, 0.01]}
places:
  - name: pallet
    position: [0.5, 0.15, 0.02]
    orientation_xyzw: [0, 0, 0, 1]
    tolerance: 0.003
    pattern: {columns: 2, rows: 2, layers: 2, pitch: [0.08, 0.08, 0.04]}
