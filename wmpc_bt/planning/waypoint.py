"""A point that the arm is to pass, and how it is to get there."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import count
from numbers import Real

from wmpc_base.errors import InputError, listed
from wmpc_base.files.units import unit_hint, warn_if_large
from wmpc_base.pose import Pose, between, finite
from wmpc_bt.world.world import MAX_SPEED

MAX_TOLERANCE = 1.0  # m or rad; anything larger was given in the wrong unit
MAX_PREDICTION = 1000  # poses
_numbers = count(1)


@dataclass(frozen=True)
class Waypoint:
    """A target, with the rules for the leg that leads to it. The last of a list is the goal.

    Move one with ``dataclasses.replace(waypoint, target=...)``, which keeps its `id`.

    Attributes:
        target: A pose of the tool in the world, or joint positions in rad.
        id: Its identity. One that was passed is not visited again, even if it is moved.
        tolerance: How far off it may be passed: metres of tool position for a pose, rad of each
            joint for joints. The arm passes exactly if this is 0, and wherever it stops.
        stop: Come to rest here. The arm always does at the goal.
        straight: The tool gets here on a straight line, within 1 mm and 0.01 rad.
        upright: On the way, the tool tilts by at most this angle (rad) from its tilt here.
        speed: The share of the joints' velocity limits that the leg may use, above 0 and up to 1.
        acceleration: The most (m/s²) at which the tool point accelerates on the way, so that what
            it carries stays on. None for no limit but the joints'. Braking for a fault ignores it.
        free_rotation: Any rotation about the tool's Z axis will do, for a pose.
        touch: Pairs of names that may touch on this leg only: a part of the robot (such as
            ``fingers``) or a held object, and an obstacle.
        velocity: Of a pose that moves: x, y, z in m/s, in the world frame. It is met where it
            will be, within 3 mm, and a straight leg is straight as seen from it. As the goal, it
            counts as passed once it is met or the tool is within `tolerance` of it. It is then
            followed for as long as it stays the goal; the status stays MOVING.
        stamp: When a pose that moves was at `target`, in seconds on the planner's clock.
        prediction: For a pose that curves or turns: pairs of the seconds after `stamp`, in rising
            order, and its pose then. It goes evenly from one to the next, and on from the last at
            `velocity`. It is followed along these, and met as if it kept that velocity from now.
    """

    target: Pose | Sequence[float]
    _: KW_ONLY
    id: Hashable = field(default_factory=lambda: f"#{next(_numbers)}")
    tolerance: float = 0.0
    stop: bool = False
    straight: bool = False
    upright: float | None = None
    speed: float = 1.0
    acceleration: float | None = None
    free_rotation: bool = False
    touch: tuple[tuple[str, str], ...] = ()
    velocity: Sequence[float] | None = None
    stamp: float = 0.0
    prediction: tuple[tuple[float, Pose], ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.target, Pose):
            joints = tuple(self.target)
            object.__setattr__(self, "target", finite(joints, len(joints), "a waypoint's target"))
        object.__setattr__(self, "touch", touch_pairs(self.touch))
        # Another type would make the planner compile anew, while the arm moves.
        for key in ("stop", "straight", "free_rotation"):
            flag = getattr(self, key)
            if isinstance(flag, str) and flag.strip().lower() in ("false", "no", "off", "0"):
                raise InputError(f"a waypoint's {key} is the text {flag!r}; expected a bool")
            object.__setattr__(self, key, bool(flag))
        if self.velocity is not None:
            object.__setattr__(self, "velocity", finite(self.velocity, 3, "a waypoint's velocity"))
        object.__setattr__(self, "prediction", _checked_prediction(self.prediction))
        if self.prediction and self.velocity is None:
            raise InputError("a waypoint has a prediction and no velocity; expected both")
        for key, valid, expected in (
            ("velocity", self.velocity is None or isinstance(self.target, Pose), "none for joints"),
            ("stop", self.velocity is None or not self.stop, "False where it has a velocity"),
            ("stamp", math.isfinite(self.stamp), "a time in seconds"),
            ("tolerance", 0 <= self.tolerance < math.inf, "0 or more"),
            (
                "acceleration",
                self.acceleration is None or 0.05 <= self.acceleration <= 100,
                "0.05 to 100 m/s²",
            ),
            ("speed", 0 < self.speed <= 1, "a share above 0 and up to 1"),
            ("upright", self.upright is None or 0.01 <= self.upright <= 1.5, "0.01 to 1.5 rad"),
        ):
            if not valid:
                value = getattr(self, key)
                hint = unit_hint(value, 0.01, 1.5, "radians") if key == "upright" else ""
                raise InputError(f"a waypoint's {key} is {value}; expected {expected}{hint}")
        if self.acceleration is not None:
            object.__setattr__(self, "acceleration", float(self.acceleration))
        unit = "metres" if isinstance(self.target, Pose) else "radians"
        warn_if_large(
            "a waypoint's tolerance", self.tolerance, MAX_TOLERANCE, unit, once_for=self.id
        )
        if self.velocity is not None:
            speed = math.hypot(*self.velocity)
            warn_if_large("a waypoint's velocity", speed, MAX_SPEED, "m/s", once_for=self.id)

    def target_at(self, time: float) -> Pose | Sequence[float]:
        """Where it is at a time: along `prediction`, or else target + velocity * (time - stamp).

        Args:
            time: Seconds on the planner's clock.
        """
        if self.velocity is None or not isinstance(self.target, Pose):
            return self.target
        age, since, pose = time - self.stamp, 0.0, self.target
        for until, later in self.prediction:
            if age < until:
                return between(pose, later, max(age - since, 0.0) / (until - since))
            since, pose = until, later
        return pose.shifted(speed * (age - since) for speed in self.velocity)


def _checked_prediction(given: Iterable[tuple[float, Pose]]) -> tuple[tuple[float, Pose], ...]:
    if not (samples := listed("a waypoint's prediction", given)):
        return ()
    if len(samples) > MAX_PREDICTION:
        raise InputError(
            f"a prediction has {len(samples)} poses; expected {MAX_PREDICTION} at most"
        )
    last = 0.0
    for sample in samples:
        time, pose = sample if isinstance(sample, tuple | list) and len(sample) == 2 else (0, None)
        if not (isinstance(pose, Pose) and isinstance(time, Real) and last < time < math.inf):
            raise InputError(
                f"a waypoint's prediction has {sample!r:.80}; expected a pair of seconds after its "
                f"stamp, above {last:g}, and a Pose"
            )
        last = float(time)
    return tuple((float(time), pose) for time, pose in samples)


def touch_pairs(touch: Iterable[Iterable[str]]) -> tuple[tuple[str, str], ...]:
    """The pairs of names. They are gone through only once, since they may be iterators."""
    pairs = []
    for given in listed("touch", touch):
        pair = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
        if len(pair) != 2 or not all(isinstance(name, str) for name in pair):
            raise InputError(f"touch has {given!r:.80}; expected pairs of names")
        pairs.append((pair[0], pair[1]))
    return tuple(pairs)
