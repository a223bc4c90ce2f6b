# Pick your own part: the scene for mesh.xml. See docs/recipes.md.
objects:
  - {name: bracket, shape: mesh, file: bracket.obj, scale: 0.001, position: [0.55, -0.12, 0]}
places:
  - name: spot
    position: [0.55, 0.12, 0]
    orientation_xyzw: [0, 0, 0.7071, 0.7071]
    tolerance: 0.003
