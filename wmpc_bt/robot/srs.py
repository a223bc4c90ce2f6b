"""Closed-form inverse kinematics of 7-joint arms with a ball shoulder, an elbow and a ball wrist.

Such an arm can swing its elbow about the line from shoulder to wrist while the tool stays put.
The *arm angle* says where on that circle the elbow is: 0 at the top, and counted about that line.
For a pose and an arm angle there are eight solutions: joints 2, 4 and 6 may each bend either way.

The kernels work in the shoulder's frame, with Z along joint 1 and Y along joint 2, where the
wrist is turned by Rz(c1) Ry(c2) Rz(c3) Ry(c4) Rz(c5) Ry(c6) Rz(c7), and c = sign * q.
"""

import math

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.compiled import leaf_kernel
from wmpc_bt.robot.model import Robot

# Where things are in a geometry: three vectors each for the shoulder's axes in the world and the
# wrist's in the tool frame, those two points likewise, two lengths, and each joint's sign.
_BASE_AXES, _WRIST_AXES, _SHOULDER, _WRIST, _UPPER_ARM, _FOREARM, _SIGNS = 0, 9, 18, 21, 24, 25, 26
_ALIGNED = 1e-7  # rad or m; axes or points that are closer coincide
_BEYOND_REACH = 1e-6  # m; a stretched pose with rounded figures may lie this far out
_TURN = 2 * math.pi

_Vector = tuple[float, float, float]


def srs_geometry(robot: Robot) -> Array | None:
    """What the kernels need to know of a robot, or None if its chain is of another kind.

    The arm must be stretched when its joints are at zero, with joints 2, 4 and 6 parallel.
    """
    if robot.dof != 7 or robot.chain.slides.any() or robot.chain.is_coupled:
        return None
    frames = robot.frames(np.zeros(7))
    points = frames[1:8, :, 3]
    axes = np.einsum("jab,jb->ja", frames[1:8, :, :3], robot.chain.axes)
    z = axes[0] if axes[0] @ (points[5] - points[1]) > 0 else -axes[0]
    base = np.array([np.cross(axes[1], z), axes[1], z])
    local_axes, local_points = axes @ base.T, (points - points[0]) @ base.T
    expected = np.array([(0, 0, 1), (0, 1, 0)] * 4)[:7]
    errors = [axes[1] @ z, np.abs(local_axes) - expected, local_points[:, 0], local_points[::2, 1]]
    shoulder, elbow, wrist = local_points[1::2, 2]
    if max(np.abs(error).max() for error in errors) > _ALIGNED or not shoulder < elbow < wrist:
        return None
    tool_rotation, tool_position = frames[-1, :, :3], frames[-1, :, 3]
    return np.concatenate(
        [
            base.ravel(),
            (base @ tool_rotation).ravel(),
            points[0] + shoulder * z,
            (points[0] + wrist * z - tool_position) @ tool_rotation,
            [elbow - shoulder, wrist - elbow],
            np.sign(local_axes.sum(axis=1)),
        ]
    )


@leaf_kernel
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@leaf_kernel
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@leaf_kernel
def _mix(s: float, a: _Vector, t: float, b: _Vector) -> _Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@leaf_kernel
def _seen_from_shoulder(geometry: Array, tool: Array, at: int, is_point: float) -> _Vector:
    """The vector at `geometry[at]`, from the tool frame into the shoulder's."""
    x = y = z = 0.0
    for row in range(3):
        world = is_point * (tool[row, 3] - geometry[_SHOULDER + row])
        for column in range(3):
            world += tool[row, column] * geometry[at + column]
        x += geometry[_BASE_AXES + row] * world
        y += geometry[_BASE_AXES + 3 + row] * world
        z += geometry[_BASE_AXES + 6 + row] * world
    return x, y, z


@leaf_kernel
def _elbow_circle(along: _Vector, heading: float) -> tuple[_Vector, _Vector]:
    """Where the elbow points at arm angles 0 and pi/2, for the unit vector to the wrist.

    With the wrist right over the shoulder the circle has no top, so `heading` (rad) picks one.
    """
    across = math.hypot(along[0], along[1])
    if across > _ALIGNED:
        side = (along[1] / across, -along[0] / across, 0.0)
    else:
        side = (math.sin(heading), -math.cos(heading), 0.0)
    up = _cross(side, along)
    return up, _cross(along, up)


@leaf_kernel
def arm_angle(geometry: Array, q: Array) -> float:
    """The arm angle, from -pi to pi: atan2(e . side, e . top) for the elbow's direction e.

    Args:
        geometry: From `srs_geometry`.
        q: (7,). Joint positions in rad.
    """
    c1, c2 = geometry[_SIGNS] * q[0], geometry[_SIGNS + 1] * q[1]
    c3, c4 = geometry[_SIGNS + 2] * q[2], geometry[_SIGNS + 3] * q[3]
    x2 = (math.cos(c2) * math.cos(c1), math.cos(c2) * math.sin(c1), -math.sin(c2))
    y2 = (-math.sin(c1), math.cos(c1), 0.0)
    z3, x3 = _cross(x2, y2), _mix(math.cos(c3), x2, math.sin(c3), y2)
    forearm = geometry[_FOREARM]
    lean = math.atan2(forearm * math.sin(c4), geometry[_UPPER_ARM] + forearm * math.cos(c4))
    along = _mix(math.sin(lean), x3, math.cos(lean), z3)
    # From the axes and not from the elbow's position, so that it holds for a stretched arm.
    bend = 1.0 if math.sin(c4) >= 0 else -1.0
    elbow = _mix(-bend * math.cos(lean), x3, bend * math.sin(lean), z3)
    top, side = _elbow_circle(along, c1)
    return math.atan2(_dot(elbow, side), _dot(elbow, top))


@leaf_kernel
def _inside(angle: float, near: float, lower: float, upper: float) -> float:
    """The angle, give or take whole turns, inside the limits and nearest to `near`; else NaN."""
    fewest = np.ceil((lower - _ALIGNED - angle) / _TURN)
    most = np.floor((upper + _ALIGNED - angle) / _TURN)
    if not fewest <= most:
        return math.nan
    turns = min(max(np.rint((near - angle) / _TURN), fewest), most)
    return min(max(angle + turns * _TURN, lower), upper)


@leaf_kernel
def _split(total: float, k: float, j: int, reference: Array, lower: Array, upper: Array) -> float:
    """Joint j, when only q[j] + k q[j + 2] = total is fixed: both nearest to the reference."""
    third = k * reference[j + 2]
    low, high = min(k * lower[j + 2], k * upper[j + 2]), max(k * lower[j + 2], k * upper[j + 2])
    total = _inside(total, reference[j] + third, lower[j] + low, upper[j] + high)
    first = (total + reference[j] - third) / 2
    return min(max(first, lower[j], total - high), upper[j], total - low)


@leaf_kernel
def _ball_joint(
    geometry: Array,
    j: int,
    x: _Vector,
    y: _Vector,
    z: _Vector,
    bend: float,
    reference: Array,
    lower: Array,
    upper: Array,
) -> _Vector:
    """Joints j to j + 2 as the ZYZ Euler angles of a rotation [x y z]; NaN outside the limits."""
    sign_a, sign_b, sign_c = (
        geometry[_SIGNS + j],
        geometry[_SIGNS + j + 1],
        geometry[_SIGNS + j + 2],
    )
    if math.hypot(z[0], z[1]) > _ALIGNED:
        a = math.atan2(bend * z[1], bend * z[0])
    elif bend > 0:
        total, k = sign_a * math.atan2(-y[0], y[1]), sign_a * sign_c * math.copysign(1.0, z[2])
        a = sign_a * _split(total, k, j, reference, lower, upper)
    else:
        a = math.nan  # at a singularity both bends give the same solution
    cos, sin = math.cos(a), math.sin(a)
    b = math.atan2(cos * z[0] + sin * z[1], z[2])
    c = math.atan2(cos * x[1] - sin * x[0], cos * y[1] - sin * y[0])
    return (
        _inside(sign_a * a, reference[j], lower[j], upper[j]),
        _inside(sign_b * b, reference[j + 1], lower[j + 1], upper[j + 1]),
        _inside(sign_c * c, reference[j + 2], lower[j + 2], upper[j + 2]),
    )


@leaf_kernel
def _elbow_bend(geometry: Array, distance: float) -> float:
    """The elbow's bend c (rad, 0 or more) that puts the wrist at a distance d (m); else NaN.

    For limbs u and f, the law of cosines gives tan²(c / 2) = ((u + f)² - d²) / (d² - (u - f)²).
    """
    upper_arm, forearm = geometry[_UPPER_ARM], geometry[_FOREARM]
    longest, shortest = upper_arm + forearm, abs(upper_arm - forearm)
    if not shortest < distance <= longest + _BEYOND_REACH:
        return math.nan
    if longest - distance < 1e-14:  # rounding alone would bend it enough to hide a singularity
        return 0.0
    return 2 * math.atan(math.sqrt((longest**2 - distance**2) / (distance**2 - shortest**2)))


@leaf_kernel
def solve_at_angle(
    geometry: Array,
    tool: Array,
    angle: float,
    reference: Array,
    lower: Array,
    upper: Array,
    out: Array,
) -> int:
    """Find every solution for a pose at one arm angle that lies inside the limits.

    Args:
        geometry: From `srs_geometry`.
        tool: (3, 4). The tool frame in the world.
        angle: The arm angle, in rad.
        reference: (7,). Where a singularity or a whole turn leaves a choice, stay near this.
        lower: (7,), in rad.
        upper: (7,), in rad.
        out: (8, 7). Its first rows receive the solutions.

    Returns:
        How many there are.
    """
    wrist = _seen_from_shoulder(geometry, tool, _WRIST, 1.0)
    distance = math.sqrt(_dot(wrist, wrist))
    c4, forearm = _elbow_bend(geometry, distance), geometry[_FOREARM]
    if math.isnan(c4):
        return 0
    x7 = _seen_from_shoulder(geometry, tool, _WRIST_AXES, 0.0)
    y7 = _seen_from_shoulder(geometry, tool, _WRIST_AXES + 3, 0.0)
    z7 = _cross(x7, y7)
    along = (wrist[0] / distance, wrist[1] / distance, wrist[2] / distance)
    top, side = _elbow_circle(along, geometry[_SIGNS] * reference[0])
    elbow = _mix(math.cos(angle), top, math.sin(angle), side)
    lean = math.atan2(forearm * math.sin(c4), geometry[_UPPER_ARM] + forearm * math.cos(c4))
    z3 = _mix(math.cos(lean), along, math.sin(lean), elbow)
    count = 0
    for bend in (1.0, -1.0):
        q4 = _inside(geometry[_SIGNS + 3] * bend * c4, reference[3], lower[3], upper[3])
        x3 = _mix(bend * math.sin(lean), along, -bend * math.cos(lean), elbow)
        y3 = _cross(z3, x3)
        x4 = _mix(math.cos(c4), x3, -bend * math.sin(c4), z3)
        z4 = _cross(x4, y3)
        x = (_dot(x4, x7), _dot(y3, x7), _dot(z4, x7))
        y = (_dot(x4, y7), _dot(y3, y7), _dot(z4, y7))
        z = (_dot(x4, z7), _dot(y3, z7), _dot(z4, z7))
        wrists = (
            _ball_joint(geometry, 4, x, y, z, 1.0, reference, lower, upper),
            _ball_joint(geometry, 4, x, y, z, -1.0, reference, lower, upper),
        )
        for shoulder_bend in (1.0, -1.0):
            q1, q2, q3 = _ball_joint(
                geometry, 0, x3, y3, z3, shoulder_bend, reference, lower, upper
            )
            for q5, q6, q7 in wrists:
                if not math.isnan(q1 + q2 + q3 + q4 + q5 + q6 + q7):
                    for j, value in enumerate((q1, q2, q3, q4, q5, q6, q7)):
                        out[count, j] = value
                    count += 1
    return count
