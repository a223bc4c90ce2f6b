"""Judging a run of a benchmark by the simulator alone, and counting the verdicts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from wmpc_base.pose import Array
from wmpc_bt.sim.result import PERIOD, Result

DEADLINE = 25.0  # simulated s within which a task is in time
_STANDING = 0.001  # m/s below which a part of the robot counts as standing
_ROUNDING = 1e-4  # finite differences may exceed a limit by this share


class Trial(NamedTuple):
    """One planner on one scene."""

    planner: str
    kind: str
    seed: int


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How a trial went.

    Attributes:
        done: The tree succeeded, and the simulator shows the task done.
        false_success: The tree succeeded, and the simulator does not.
        while_moving: The gripper did its work at the moving target before its motion ended;
            None for a kind that has no such target.
        collisions: Contacts that the task does not call for, while the arm moved.
        run_into: Such contacts while the arm was at rest.
        approach_speed: The most (m/s) at which a part that touched a person was itself moving
            towards them; None if none did.
        over_limit: The commanded motion passes a limit of a joint.
        disturbed: Every event of the scene took place.
        duration: Simulated seconds.
        reaction: Seconds from when a target began to be moved until the arm had a plan for that;
            None in a scene where none is moved in plain sight.
        problem: All that went wrong, in words; empty for a clean run.
        deadline: Simulated seconds within which the task is in time; None for any.
        longest_tick: The CPU seconds of the tree's slowest tick; None if they were not timed.
    """

    trial: Trial
    done: bool
    false_success: bool
    while_moving: bool | None
    collisions: int
    run_into: int
    approach_speed: float | None
    over_limit: bool
    disturbed: bool
    duration: float
    reaction: float | None
    problem: str
    deadline: float | None = DEADLINE
    longest_tick: float | None = None

    @property
    def in_time(self) -> bool:
        """Done within the `deadline`, and while the target still moved."""
        late = self.deadline is not None and self.duration > self.deadline
        return self.done and not late and self.while_moving is not False

    @property
    def contact(self) -> bool:
        """There was a contact that the task does not call for, with the arm moving or not."""
        return bool(self.collisions or self.run_into)

    @property
    def towards_person(self) -> bool:
        """A part that touched a person was moving towards them."""
        return self.approach_speed is not None and self.approach_speed > _STANDING

    @property
    def clean(self) -> bool:
        """In time, with no contact and no limit passed."""
        return self.in_time and not (self.contact or self.over_limit)

    def to_json(self) -> dict[str, Any]:
        """Its attributes and properties as plain data."""
        derived = {name: getattr(self, name) for name in ("in_time", "towards_person", "clean")}
        return asdict(self) | {"trial": self.trial._asdict()} | derived


def judge(
    trial: Trial,
    result: Result,
    wrong: str,
    *,
    reaction: float | None = None,
    disturbed: bool = True,
    while_moving: bool | None = None,
    deadline: float | None = DEADLINE,
    longest_tick: float | None = None,
) -> Verdict:
    """The verdict on a run's result.

    Args:
        trial: What ran.
        result: From the simulator.
        wrong: What the kind's judge found wrong at the end; empty if the task is done.
        reaction: As in `Verdict`.
        disturbed: As in `Verdict`.
        while_moving: As in `Verdict`.
        deadline: As in `Verdict`.
        longest_tick: As in `Verdict`.
    """
    done, passed = result.success and not wrong, _exceeded_limit(result)
    problems = [result.reason, passed]
    if result.success and wrong:
        problems.append(f"it succeeded, but {wrong}")
    if done and while_moving is False:
        problems.append("it was done only once the target had stopped")
    if done and deadline is not None and result.duration > deadline:
        problems.append(f"it took {result.duration:.1f} s, which is more than {deadline:g} s")
    for hit in result.collisions[:3]:
        verb = " hit " if hit.arm_moving else " at rest was hit by "
        problems.append(f"{verb.join(hit.between)} at {hit.time:.2f} s")
    people = {body.name for body in result.scene.bodies if body.person}
    speeds = [hit.approach_speed for hit in result.collisions if people & {*hit.between}]
    if speeds and max(speeds) > _STANDING:
        problems.append(f"the touched part moved towards the person at {max(speeds):.3f} m/s")
    moving = sum(hit.arm_moving for hit in result.collisions)
    return Verdict(
        trial=trial,
        done=done,
        false_success=result.success and not done,
        while_moving=while_moving,
        collisions=moving,
        run_into=len(result.collisions) - moving,
        approach_speed=max(speeds, default=None),
        over_limit=bool(passed),
        disturbed=disturbed,
        duration=result.duration,
        reaction=reaction,
        problem="; ".join(filter(None, problems)),
        deadline=deadline,
        longest_tick=longest_tick,
    )


def not_run(trial: Trial, problem: str) -> Verdict:
    """The verdict on a trial that gave no result, with the reason as its `problem`."""
    return Verdict(
        trial=trial,
        done=False,
        false_success=False,
        while_moving=None,
        collisions=0,
        run_into=0,
        approach_speed=None,
        over_limit=False,
        disturbed=False,
        duration=0.0,
        reaction=None,
        problem=problem,
    )


def _exceeded_limit(result: Result) -> str:
    limits, q = result.scene.robot.limits, result.positions
    if (q < limits.lower - 1e-9).any() or (q > limits.upper + 1e-9).any():
        return "a joint passes its position limit"
    rates: Array = np.pad(q, ((3, 3), (0, 0)), mode="edge")
    for name in ("velocity", "acceleration", "jerk"):
        rates = np.diff(rates, axis=0) / PERIOD
        if (share := (np.abs(rates) / getattr(limits, name)).max()) > 1 + _ROUNDING:
            return f"a joint is at {share:.1%} of its {name} limit"
    return ""


def summary(verdicts: Sequence[Verdict]) -> dict[str, Any]:
    """Counts of scenes, and medians in seconds: of the task where it was done, and of reactions."""
    durations = [verdict.duration for verdict in verdicts if verdict.done]
    reactions = [verdict.reaction for verdict in verdicts if verdict.reaction is not None]
    ticks = [verdict.longest_tick for verdict in verdicts if verdict.longest_tick is not None]
    return {
        "scenes": len(verdicts),
        "done": len(durations),
        "in_time": sum(verdict.in_time for verdict in verdicts),
        "clean": sum(verdict.clean for verdict in verdicts),
        "false_successes": sum(verdict.false_success for verdict in verdicts),
        "contact": sum(verdict.contact for verdict in verdicts),
        "collisions": sum(verdict.collisions > 0 for verdict in verdicts),
        "run_into": sum(verdict.run_into > 0 for verdict in verdicts),
        "towards_person": sum(verdict.towards_person for verdict in verdicts),
        "undisturbed": sum(not verdict.disturbed for verdict in verdicts),
        "over_limit": sum(verdict.over_limit for verdict in verdicts),
        "task_time": median(durations) if durations else None,
        "reaction_time": median(reactions) if reactions else None,
        "longest_tick": max(ticks, default=None),
    }


def by_kind(verdicts: Sequence[Verdict], kinds: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The `summary` of each kind and of "all".

    Where `still` is among them, each kind also has a `time_ratio`: its median time over that one's.
    """
    groups = {kind: summary([v for v in verdicts if v.trial.kind == kind]) for kind in kinds}
    if still := groups.get("still", {}).get("task_time"):
        for group in groups.values():
            group["time_ratio"] = group["task_time"] and group["task_time"] / still
    return groups | {"all": summary(verdicts)}
