"""A part of any form, given by its surface."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wmpc_base.errors import InputError
from wmpc_base.pose import Array, Pose
from wmpc_bt.world.mesh import area_vectors
from wmpc_bt.world.shape import Primitive, Shape, Solid
from wmpc_bt.world.shapes import MESH
from wmpc_bt.world.surface import Surface, surface_of, volume_and_centre

_AT_ORIGIN = Pose()


@dataclass(frozen=True)
class Mesh(Shape):
    """A solid inside a closed surface. Make one with `of` or `hull_of`.

    As for any shape, `pose` is that of the centre of its bounding box. Files and results give the
    pose of its `origin` instead.
    """

    kind, rolls = "mesh", True
    surface: Surface

    @classmethod
    def of(cls, name: str, triangles: ArrayLike, pose: Pose = _AT_ORIGIN) -> Self:
        """The solid that some triangles enclose.

        Args:
            name: For the shape.
            triangles: (count, 3, 3), in metres.
            pose: Of the frame that they are given in, which becomes its `origin`.

        Raises:
            InputError: They enclose nothing, or are too many.
        """
        try:
            surface = surface_of(triangles)
        except InputError as error:
            raise InputError(f"the mesh {name!r} cannot be used; expected {error}") from None
        return cls(name, surface, pose=pose @ Pose(surface.centre))

    @classmethod
    def hull_of(cls, name: str, points: ArrayLike, pose: Pose = _AT_ORIGIN) -> Self:
        """The convex hull of some points.

        Args:
            name: For the shape.
            points: (count, 3), in metres.
            pose: Of the frame that they are given in, which becomes its `origin`.

        Raises:
            InputError: They all lie in one plane.
        """
        from scipy.spatial import ConvexHull, QhullError

        try:
            hull: Any = ConvexHull(np.asarray(points, float))
        except (QhullError, ValueError):
            raise InputError(f"the points of {name!r} are flat; expected a solid") from None
        triangles = hull.points[hull.simplices]
        inward = (area_vectors(triangles) * hull.equations[:, :3]).sum(axis=1) < 0
        triangles[inward] = triangles[inward, ::-1]
        return cls.of(name, triangles, pose)

    @classmethod
    def dimensions(cls) -> list[str]:
        return []

    @property
    def origin(self) -> Pose:
        return Pose(-self.surface.centre)

    @property
    def origin_pose(self) -> Pose:
        return self.pose @ self.origin

    def centre_at(self, origin: Pose) -> Pose:
        return origin @ Pose(self.surface.centre)

    @property
    def centre_of_mass(self) -> Array:
        return self.surface.centre_of_mass

    def solids(self) -> list[Solid]:
        return [Solid(MESH, *self.surface.half_size.tolist())]

    def mesh(self) -> Array:
        return self.surface.triangles

    def primitives(self) -> list[Primitive]:
        parts = self.surface.parts[0]
        return [Primitive("mesh", part, volume=volume_and_centre(part)[0]) for part in parts]

    def half_size(self) -> Array:
        return self.surface.half_size.copy()

    def support(self, direction: Array) -> float:
        return float((self.surface.hull @ direction).max())
