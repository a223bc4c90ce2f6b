"""A link's collision geometry: spheres that cover it, and hulls that follow its shapes."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.files.field import Field
from wmpc_base.files.markup import Element
from wmpc_base.pose import Array
from wmpc_bt.robot.fields import MAX_REACH
from wmpc_bt.robot.urdf.elements import attribute, child, origin_of, vector
from wmpc_bt.world.hull_fit import convex_tree, fit_hulls
from wmpc_bt.world.hulls import HullTree
from wmpc_bt.world.mesh import MAX_EXTENT, primitive_triangles, read_triangles
from wmpc_bt.world.sphere_fit import fit_spheres

_log = logging.getLogger(__name__)
_KINDS = ("sphere", "box", "cylinder", "capsule", "mesh")


class LinkShape(NamedTuple):
    """What a link is made of, in its own frame.

    Attributes:
        spheres: (count, 4). Its own, and those fitted to its other shapes.
        hulls: All its shapes; None if it has only spheres.
    """

    spheres: Array
    hulls: HullTree | None


def link_shape(link: Element, packages: Mapping[str, Path]) -> LinkShape:
    """The shape of a link's <collision> elements.

    Args:
        link: The <link> element.
        packages: The folders of ROS packages, by name. Others are searched for.
    """
    spheres, surfaces, meshes, trees = [np.empty((0, 4))], [], [], []
    for collision in link.all("collision"):
        origin, geometry = origin_of(collision), child(collision, "geometry")
        if len(geometry.children) != 1 or geometry.children[0].tag not in _KINDS:
            found = ", ".join(f"<{shape.tag}>" for shape in geometry.children[:3]) or "nothing"
            raise InputError(
                f"{geometry.source}: <geometry> holds {found}; expected one of {', '.join(_KINDS)}"
            )
        shape = geometry.children[0]
        if shape.tag == "sphere":
            spheres.append(np.array([[*origin[:3, 3], _length(shape, "radius")]]))
            continue
        surfaces.append(_triangles(shape, packages) @ origin[:3, :3].T + origin[:3, 3])
        if shape.tag == "mesh":
            meshes.append(surfaces[-1])
        else:
            trees.append(convex_tree(np.unique(surfaces[-1].reshape(-1, 3), axis=0)))
    own = np.vstack(spheres)
    if not surfaces:
        return LinkShape(own, None)
    if len(own):
        trees.append(HullTree.of_spheres(own))
    fits = [fit_hulls(mesh) for mesh in meshes]
    fitted, excess, is_new = fit_spheres(np.vstack(surfaces))
    if is_new:
        report = "%s: fitted %d spheres, which stand out by up to about %.0f mm"
        if fits:
            report += f", and hulls, by {max(fit[1] for fit in fits) * 1000:.1f} mm"
        _log.warning(report, link.attributes["name"], len(fitted), excess * 1000)
    return LinkShape(np.vstack([own, fitted]), HullTree.union(trees + [fit[0] for fit in fits]))


def _length(shape: Element, key: str) -> float:
    return attribute(shape, key).number(0, MAX_REACH, "metres", above=True)


def _triangles(shape: Element, packages: Mapping[str, Path]) -> Array:
    if shape.tag == "box":
        size = vector(shape, "size").numbers(3, 0, MAX_REACH, "metres", above=True)
        return primitive_triangles("box", size)
    if shape.tag != "mesh":
        return primitive_triangles(shape.tag, (_length(shape, "radius"), _length(shape, "length")))
    scale = vector(shape, "scale", "1 1 1")
    triangles = read_triangles(_mesh_path(attribute(shape, "filename"), packages))
    triangles = triangles * scale.numbers(3, -1e3, 1e3)
    if not 1e-4 < (extent := np.ptp(triangles, axis=(0, 1)).max()) <= MAX_EXTENT / 4:
        scale.fail(f"one that gives metres, such as 0.001 0.001 0.001: it is {extent:g} m across")
    return triangles


def _mesh_path(field: Field, packages: Mapping[str, Path]) -> Path:
    scheme, _, rest = field.text().replace("\\", "/").rpartition("://")
    if scheme in ("package", "model"):
        package, _, inside = rest.partition("/")
        folders = [packages[package]] if package in packages else _folders(package, field.file)
        paths = [folder / inside for folder in folders]
        advice = f"source its workspace, or give `packages: {{{package}: FOLDER}}` beside `urdf:`"
    elif scheme in ("", "file"):
        paths, advice = [field.file.parent / rest], "a relative path starts at the URDF's folder"
    else:
        field.fail("a path, or package://PACKAGE/PATH; nothing is downloaded")
    for path in paths:
        if os.path.isfile(path):  # noqa: PTH113, since Path raises for a name too long
            return path
    raise InputError(
        f"{field.file}: {field.place}: the mesh {field.text()!r} is not found; {advice}"
    )


def _folders(package: str, urdf: Path) -> list[Path]:
    """Where a package may be: round the URDF, or where ROS has it."""
    parents = list(urdf.resolve().parents)
    installed, sources = (
        [Path(entry) for entry in os.environ.get(name, "").split(os.pathsep) if entry]
        for name in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH")
    )
    return [
        *(folder / package for folder in parents),
        *(prefix / "share" / package for prefix in installed),
        *(folder / package for folder in sources),
        *parents[:2],  # a copy of the package under another name
    ]
