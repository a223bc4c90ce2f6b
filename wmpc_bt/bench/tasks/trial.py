"""Running and judging one task."""

import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from py_trees.trees import BehaviourTree

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.authoring import load_tree
from wmpc_bt.bench.kind import run_quietly
from wmpc_bt.bench.tasks import checks
from wmpc_bt.bench.tasks.brief import Brief, Ending
from wmpc_bt.bench.tasks.builder import Files
from wmpc_bt.bench.tasks.kinds import KINDS, TaskKind, draw_task
from wmpc_bt.bench.verdict import Trial, Verdict, judge, not_run
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim.result import Result
from wmpc_bt.sim.simulation import Simulation


@dataclass(frozen=True)
class Source:
    """Where a trial's scene and tree come from.

    Attributes:
        kind: A key of `KINDS`, which gives the judge.
        robot: A shipped name or a robot file, for the scenes that are drawn.
        given: Files to run in place of those that are drawn.
    """

    kind: str
    robot: str = "iiwa14"
    given: Files | None = None

    @property
    def label(self) -> str:
        """What logs and tables call it, so that runs of other robots or files are kept apart."""
        if self.given:
            return f"{self.given.scene.absolute().parent.name}/{self.kind}"
        return self.kind if self.robot == "iiwa14" else f"{self.kind}@{Path(self.robot).stem}"


class _TickTimer:
    """Keeps the CPU seconds of a tree's slowest tick."""

    def __init__(self, tree: BehaviourTree) -> None:
        self.longest = self._begun = 0.0
        tree.add_pre_tick_handler(self._begin)
        tree.add_post_tick_handler(self._end)

    def _begin(self, _: BehaviourTree) -> None:
        self._begun = time.thread_time()

    def _end(self, _: BehaviourTree) -> None:
        self.longest = max(self.longest, time.thread_time() - self._begun)


class _Witness:
    """Watches the true poses, and gives them for the frames that the scene file uses."""

    def __init__(self, simulation: Simulation, brief: Brief, watched: list[str]) -> None:
        self._physics = physics = simulation.physics
        # A mesh's body has a frame of its own. A door starts where its `open` puts it.
        self._frames = {
            name: physics.pose(name).inverse() @ brief.start[name]
            for name, entry in brief.objects.items()
            if entry["shape"] == "mesh"
        }
        self._start = brief.start
        self._paths: dict[str, list[Pose]] = {name: [] for name in watched}
        simulation.watchers.append(self._on_cycle)

    def _pose(self, name: str) -> Pose:
        pose = self._physics.pose(name)
        return pose @ self._frames[name] if name in self._frames else pose

    def _on_cycle(self, *_: object) -> None:
        for name, path in self._paths.items():
            path.append(self._pose(name))

    def ending(self, result: Result) -> Ending:
        moved = {name: self._pose(name) for name in result.objects if name in self._start}
        return Ending(self._start | moved, result.held, self._paths)


def run_files(trial: Trial, kind: TaskKind, files: Files) -> Verdict:
    """Run a tree in a scene as ``wmpc-bt run`` does, bit for bit, and judge it as a kind of task.

    Raises:
        InputError: The product refuses the files, or the judge cannot tell what they ask for.
    """
    scene = load_scene(files.scene)
    tree = BehaviourTree(load_tree(files.tree, layout=scene.layout()))
    brief, simulation = Brief(files), Simulation(scene, planner=trial.planner)
    watched = [*brief.doors, *(brief.objects if checks.never_spilled in kind.checks else ())]
    timer, witness = _TickTimer(tree), _Witness(simulation, brief, watched)
    result = run_quietly(tree, simulation, kind.time_limit)
    cues = [body.motion[0].time for body in scene.bodies if body.motion and not body.free]
    return judge(
        trial,
        result,
        kind.wrong(brief, witness.ending(result)),
        disturbed=all(cue < result.duration for cue in cues),
        deadline=None,
        longest_tick=timer.longest,
    )


def run_task(trial: Trial, source: Source | None = None) -> Verdict:
    """Run a trial, from files in a temporary folder unless they are given.

    Args:
        trial: The planner, and the kind and seed of the task.
        source: By default the kind that the trial names, on the iiwa 14.

    Raises:
        InputError: As for `run_files`.
    """
    source = source or Source(trial.kind)
    with TemporaryDirectory() as folder:
        files = source.given or draw_task(source.kind, trial.seed).write(
            Path(folder), source.kind, source.robot
        )
        return run_files(trial, KINDS[source.kind], files)


def run_pair(pair: tuple[Trial, Source]) -> Verdict:
    """`run_task` for a pool of processes. What one task raises counts against that task alone."""
    try:
        return run_task(*pair)
    except InputError as error:
        return not_run(pair[0], f"it was refused: {error}")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        return not_run(pair[0], f"it raised {error!r} in {where}")
