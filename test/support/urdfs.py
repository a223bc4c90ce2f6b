"""Small URDFs for tests."""

import numpy as np

from wmpc_bt.robot.robot_file import load_robot


def link(name, *spheres, more=""):
    collisions = "".join(
        f'<collision><origin xyz="{x} {y} {z}"/><geometry><sphere radius="{r}"/></geometry>'
        "</collision>"
        for x, y, z, r in spheres
    )
    return f'<link name="{name}">{collisions}{more}</link>\n'


def joint(name, kind, parent, child, xyz="0 0 0", axis="0 0 1", span=(-2, 2), more="", rpy="0 0 0"):
    stops = "" if kind == "continuous" else f'lower="{span[0]}" upper="{span[1]}" '
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>'
        f'<limit {stops}velocity="1.5"/>{more}</joint>\n'
    )


# A rail, a turret without stops, an elbow, a telescope, and two fingers of which one mimics.
GANTRY = "".join(
    [
        '<robot name="gantry">\n',
        link("floor", (0, 0, 0, 0.05)),
        link("foot"),
        link("cart", (0, 0, 0.1, 0.05)),
        link("mast", (0, 0, 0.2, 0.05)),
        link("boom", (0.15, 0, 0, 0.04), (0.3, 0, 0, 0.04)),
        link("palm", (0, 0, 0, 0.03)),
        link("tcp"),
        link("left", (0.06, 0.01, 0, 0.01)),
        link("right", (0.06, -0.01, 0, 0.01)),
        joint("bolt", "fixed", "floor", "foot", "0 0 0.1", rpy=f"0 0 {np.pi / 2}"),
        joint("rail", "prismatic", "foot", "cart", axis="2 0 0", span=(-1, 1)),
        joint("turn", "continuous", "cart", "mast", "0 0 0.1"),
        joint("elbow", "revolute", "mast", "boom", "0 0 0.3", "0 1 0"),
        joint("reach", "prismatic", "boom", "palm", "0.4 0 0", "1 0 0", (0, 0.3)),
        joint("tcp", "fixed", "palm", "tcp", "0.06 0 0"),
        joint("grip", "prismatic", "palm", "left", axis="0 1 0", span=(0, 0.04)),
        joint(
            "grip_2",
            "prismatic",
            "palm",
            "right",
            axis="0 1 0",
            span=(-0.04, 0),
            more='<mimic joint="grip" multiplier="-1"/>',
        ),
        "</robot>\n",
    ]
)


# Six joints with an offset wrist, so that each of a pose's eight solutions has a shape of its own.
OFFSET_WRIST = "".join(
    [
        '<robot name="offset_wrist">\n',
        link("l0"),
        link("l1"),
        link("l2", (0, 0, 0.2, 0.05)),
        link("l3", (0, 0, 0, 0.05)),
        *(link(f"l{k}", (0, 0, 0, 0.03)) for k in (4, 5, 6)),
        *(
            joint(f"j{k}", "revolute", f"l{k}", f"l{k + 1}", xyz, axis, (-3.1, 3.1))
            for k, (xyz, axis) in enumerate(
                [
                    ("0 0 0.1", "0 0 1"),
                    ("0 0.12 0", "0 1 0"),
                    ("0 -0.1 0.4", "0 1 0"),
                    ("0 0 0.4", "0 1 0"),
                    ("0 0.1 0", "0 0 1"),
                    ("0 0 0.1", "0 1 0"),
                ]
            )
        ),
        "</robot>\n",
    ]
)


def load(folder, urdf=GANTRY, keys="limits: {acceleration: 4}", **files):
    """The robot of a URDF's text. A file called a_b is written as a.b."""
    for name, text in {"arm_urdf": urdf, "arm_yaml": f"urdf: arm.urdf\n{keys}", **files}.items():
        (folder / name.replace("_", ".")).write_text(text)
    return load_robot(folder / "arm.yaml")


def solid(shape, xyz=(0, 0, 0), rpy=(0, 0, 0)):
    """A <collision>: a box of three lengths, a cylinder of two, or a mesh file."""
    if isinstance(shape, str):
        geometry = f'<mesh filename="{shape}"/>'
    elif len(shape) == 3:
        geometry = f'<box size="{words(shape)}"/>'
    else:
        geometry = f'<cylinder radius="{shape[0]}" length="{shape[1]}"/>'
    origin = f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/>'
    return f"<collision>{origin}<geometry>{geometry}</geometry></collision>"


def words(numbers):
    return " ".join(map(str, numbers))
