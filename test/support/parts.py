"""Meshes of parts, in metres."""

import numpy as np

# An outline, anticlockwise, and the triangles that fill it.
ELL = (
    [(0.03, 0.03), (0.03, 0.09), (0, 0.09), (0, 0), (0.1, 0), (0.1, 0.03)],
    [(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 5)],
)
U = (
    np.array([(0, 0), (110, 0), (110, 90), (85, 90), (85, 25), (25, 25), (25, 90), (0, 90)]) / 1000,
    [(0, 1, 4), (1, 2, 3), (1, 3, 4), (0, 4, 5), (0, 5, 6), (0, 6, 7)],
)


def prism(section, height):
    outline, faces = section
    low = np.column_stack([outline, np.zeros(len(outline))])
    high = low + np.array([0, 0, height])
    triangles = [*high[np.array(faces)], *low[np.array(faces)[:, ::-1]]]
    for i in range(len(low)):
        triangles += [[low[i - 1], low[i], high[i]], [low[i - 1], high[i], high[i - 1]]]
    return np.array(triangles)


def entry(triangles, position, **keys):
    """A mesh for a scene's list of objects."""
    faces = np.arange(3 * len(triangles)).reshape(-1, 3)
    mesh = {"shape": "mesh", "vertices": triangles.reshape(-1, 3), "faces": faces}
    return {"name": "part", "position": position} | mesh | keys
