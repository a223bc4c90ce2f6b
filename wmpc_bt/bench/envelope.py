"""Sweeps of one quantity of a scene, each up to where the task fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from wmpc_bt.bench.edge_scenes import cup_at_rim, lagging
from wmpc_bt.bench.kind import Kind
from wmpc_bt.bench.moving_targets import held_cup, led_cup, turntable
from wmpc_bt.bench.reaching_hand import Lunge, waiting_hand
from wmpc_bt.bench.scene_builder import Generator, build
from wmpc_bt.bench.verdict import Verdict, summary


@dataclass(frozen=True)
class Sweep:
    """One quantity, and the values that it takes.

    Attributes:
        title: What happens, with what stays fixed.
        quantity: What varies, with its unit.
        levels: In that unit, from easy to hard.
        kind: Gives the scenes of a level.
    """

    title: str
    quantity: str
    levels: tuple[float, ...]
    kind: Callable[[float], Kind]


def _kind(generator: Generator, moving: str = "", **rest: Any) -> Kind:
    # With one name for all, a seed has the same objects and cameras at every level.
    return Kind(partial(build, "envelope", generator), moving=moving, **rest)


def _swaying(millimetres: float, band: float = 0.8) -> Generator:
    return partial(held_cup, sway=millimetres / 1000, band=band)


SWEEPS = {
    "sway": Sweep(
        "Held cup, up to 0.8 Hz",
        "sway, mm RMS an axis",
        (4, 8, 16, 32, 64),
        lambda level: _kind(_swaying(level), "cup"),
    ),
    "sway_lag": Sweep(
        "Held cup, 100 ms of lag",
        "sway, mm RMS an axis",
        (2, 4, 8, 16, 32),
        lambda level: _kind(partial(lagging, motion=_swaying(level)), "cup"),
    ),
    "frequency": Sweep(
        "Held cup, 4 mm RMS",
        "highest frequency, Hz",
        (0.8, 1.5, 3, 6, 10),
        lambda level: _kind(_swaying(4, level), "cup"),
    ),
    "wander": Sweep(
        "Cup led about",
        "top speed, m/s",
        (0.05, 0.1, 0.2, 0.4, 0.8),
        lambda level: _kind(partial(led_cup, speed=level), "cup"),
    ),
    "turntable": Sweep(
        "Cylinder on a turntable",
        "speed, m/s",
        (0.08, 0.14, 0.24, 0.4, 0.8),
        lambda level: _kind(partial(turntable, speed=level), "cylinder"),
    ),
    "shove_moment": Sweep(
        "Cup shoved at 0.25 m/s",
        "cylinder over the rim, mm",
        (40, 20, 10, 0, -20),
        lambda level: _kind(partial(cup_at_rim, over=level / 1000, speed=0.25)),
    ),
    "shove_speed": Sweep(
        "Cup shoved at the rim",
        "speed, m/s",
        (0.02, 0.05, 0.1, 0.2, 0.5),
        lambda level: _kind(partial(cup_at_rim, over=0.0, speed=level)),
    ),
    "hand": Sweep(
        "Hand at the working gripper",
        "hand to gripper's axis, mm",
        (200, 120, 80, 40, 0),
        lambda level: _kind(waiting_hand, actor=partial(Lunge, gap=level / 1000)),
    ),
}


def label(sweep: str, level: float, deadline: float) -> str:
    """The name that a level's trials have in place of a kind's."""
    return f"{sweep} {level:g} within {deadline:g} s"


def curves(
    sweeps: Sequence[str], deadline: float, verdicts: Sequence[Verdict]
) -> dict[str, dict[str, Any]]:
    """By sweep: its title, its quantity, and the `summary` of each level. Unrun ones are left out.

    Args:
        sweeps: Keys of `SWEEPS`.
        deadline: The simulated seconds that the runs had.
        verdicts: Of one planner. Those of other sweeps or deadlines are ignored.
    """
    found = {}
    for name in sweeps:
        sweep, levels = SWEEPS[name], []
        for level in sweep.levels:
            if own := [v for v in verdicts if v.trial.kind == label(name, level, deadline)]:
                levels.append({"level": level} | summary(own))
        if levels:
            found[name] = {"title": sweep.title, "quantity": sweep.quantity, "levels": levels}
    return found
