# Stand a part up: the scene for stand_up.xml. See docs/recipes.md.
objects:
  - {name: block, shape: box, size: [0.12, 0.04, 0.04], position: [0.55, -0.1, 0.02]}
places:
  - name: spot
    position: [0.55, 0.12, 0]
    orientation_xyzw: [0, 0.7071, 0, 0.7071]
    tolerance: 0.003
