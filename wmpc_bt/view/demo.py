"""The live demo: rounds of a task in the simulated cell, steered from a page."""

import gc
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.cell.scene import Scene
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.planning.baselines.planner import Baseline
from wmpc_bt.planning.planner import CYCLE, Planner
from wmpc_bt.planning.registry import make_planner, planner_names
from wmpc_bt.shipped import find, shipped
from wmpc_bt.sim import Simulation
from wmpc_bt.sim.runner import default_scene
from wmpc_bt.telemetry.description import describe_run
from wmpc_bt.view.board import Board
from wmpc_bt.view.commands import Command
from wmpc_bt.view.pace import Pace
from wmpc_bt.view.round import Round
from wmpc_bt.view.saved import SavedFiles
from wmpc_bt.view.visitor import Changes, staged

FRAME_TIME = 0.028  # wall s between two frames, at least
_LOOK = 0.3  # wall s between two looks at the files
_NOTICE = 4.0  # wall s for which a refused command is explained
_WRITES_FILES = {"calibrate"}  # not offered to visitors


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What runs. `inputs`, `nodes` and `tree_id` go with the tree."""

    tree: str
    scene: str
    planner: str = "wmpc"
    seed: int = 0
    inputs: Mapping[str, str] = field(default_factory=dict)
    nodes: Sequence[Path] = ()
    tree_id: str | None = None

    def with_shipped(self, tree: str, scene: str) -> "Choice":
        """Another tree and scene, without what went with this tree."""
        return Choice(tree=tree, scene=scene, planner=self.planner, seed=self.seed)


def scene_for(tree: str) -> str:
    """The shipped scene that shows a tree best."""
    return "moving_cup" if tree == "pick_and_place" else default_scene(tree)


def _tree_for(scene: str) -> str:
    """The shipped tree that a scene is named after, or else `pick_and_place`."""
    return next((tree for tree in shipped("tree") if scene.startswith(tree)), "pick_and_place")


class Demo:
    """Call `run`; or `attend` and `cycle` in turn, to go at a pace of your own.

    A mistake in a file is shown on the page, and the cell stands still until it is mended.

    Raises:
        InputError: At the start there is no such tree or planner, or the scene has a mistake.
    """

    def __init__(self, choice: Choice, board: Board) -> None:
        self._first = self.choice = choice
        self._board, self.pace = board, Pace()
        self.paused, self.speed = False, 1.0
        self._changes, self._planners = Changes(), dict[str, Planner]()
        self._error, self._notice, self._notice_until = "", "", 0.0
        self._shown_at = self._looked_at = 0.0
        self._menus = {
            "tree": _menu("tree", choice.tree),
            "scene": _menu("scene", choice.scene),
            "planner": planner_names(),
        }
        find("tree", choice.tree)
        self._files = SavedFiles()
        self._files.watch(choice.scene, choice.tree, choice.nodes)
        self._scene = load_scene(choice.scene, choice.seed)
        self.round = self._new_round()
        self._set_up()
        if self._error:  # a wrong option cannot be mended from the page
            logging.getLogger(__name__).warning("The cell stands still: %s", self._error)

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Go on in real time."""
        gc.collect()
        gc.freeze()  # a full collection of all that was imported would cost several cycles
        collected = self.round
        while not until():
            if collected is not self.round:  # free the last round before the arm moves again
                collected = self.round
                gc.collect()
                self.pace.restart()
            if self.paused:
                time.sleep(FRAME_TIME)
                self.pace.restart()
            else:
                self.pace.wait(self.speed)
                self.cycle()
            self.attend()

    def cycle(self) -> None:
        """One cycle of the cell. The task starts again once it has ended."""
        self.round.cycle()
        if self.round.over:
            self._start_again()

    def attend(self) -> None:
        """Obey the page, notice saved files, and show the page a frame if one is due."""
        for command in self._board.commands():
            try:
                self._obey(command)
            except InputError as error:
                self._notice, self._notice_until = str(error), time.monotonic() + _NOTICE
        now = time.monotonic()
        if now > self._looked_at + _LOOK:
            self._looked_at = now
            self.reload_if_saved()
        if now > self._shown_at + FRAME_TIME:
            self.show()

    def reload_if_saved(self) -> None:
        """Start again if the tree's, its nodes' or the scene's file has changed."""
        if self._files.any_saved():
            self._start_again(new_scene=self._files.scene_saved())

    def show(self, busy: str = "") -> None:
        """Put the present on the board."""
        self._shown_at = time.monotonic()
        notice = self._notice if self._shown_at < self._notice_until else ""
        live = {
            "paused": self.paused,
            "speed": self.speed,
            "error": self._error,
            "notice": busy or notice,
            "hidden": sorted(self._changes.hidden),
            "spares": self.round.visitor.spares,
            "late": [self.pace.late, self.pace.cycles],
        }
        self._board.show(self.round.picture.frame() | live)

    def _obey(self, command: Command) -> None:
        visitor = self.round.visitor
        match command:
            case Command("drag", name, to):
                visitor.drag(name, to)
            case Command("drop"):
                visitor.drop()
            case Command("hide", name, hidden):
                visitor.hide(name, hidden)
            case Command("add"):
                visitor.add()
            case Command("pause", _, paused):
                self.paused = paused
            case Command("speed", _, speed):
                self.speed = speed
            case Command("reset"):
                self._changes, self.paused = Changes(), False
                self._start_again()
            case Command(kind, name):
                self._choose(kind, name)

    def _choose(self, kind: str, name: str) -> None:
        if name not in self._menus[kind]:  # so that a page cannot name a file to be run
            raise InputError(f"{name!r} is not on the menu")
        old, first = self.choice, self._first
        if kind == "planner":
            self.show(busy=f"Preparing {name}…")
            self._planner(name)
            self.choice = replace(old, planner=name)
        elif kind == "scene":
            self.choice = replace(old, scene=name)
        elif name == first.tree:
            self.choice = replace(first, planner=old.planner)
        else:
            self.choice = old.with_shipped(name, scene_for(name))
        self._start_again(new_scene=self.choice.scene != old.scene)
        if kind == "scene" and self._error and old.tree in shipped("tree"):
            self.choice = self.choice.with_shipped(_tree_for(name), name)
            self._start_again()

    def _start_again(self, new_scene: bool = False) -> None:
        self._files.watch(self.choice.scene, self.choice.tree, self.choice.nodes)
        self.round.close()
        try:
            if new_scene or self._error:
                self._take_scene(load_scene(self.choice.scene, self.choice.seed), new_scene)
            self.round = self._new_round()
        except InputError as error:
            self._error = str(error)
            self.round = self._idle_round(self.round.simulation.scene)
        self._set_up()
        self.pace.restart()

    def _take_scene(self, scene: Scene, new: bool) -> None:
        self._scene = scene
        if new:
            self.show(busy="Preparing the scene…")
            self._changes, self._planners = Changes(), {}

    def _new_round(self) -> Round:
        choice, planner = self.choice, self._planner(self.choice.planner)
        try:
            simulation = self._simulation(staged(self._scene, self._changes), planner)
        except InputError:  # something was left where another thing starts
            self._changes = Changes()
            simulation = self._simulation(staged(self._scene, self._changes), planner)
        scene, self._error = simulation.scene, ""
        self._last_planner = planner
        try:
            root = load_tree(
                choice.tree,
                inputs=choice.inputs,
                nodes=choice.nodes,
                layout=scene.layout(),
                tree_id=choice.tree_id,
            )
            run = describe_run(choice.tree, scene, choice.planner, choice.inputs, simulated=True)
            return Round(simulation, root, run, self._changes)
        except InputError as error:
            self._error = str(error)
            return self._idle_round(scene)

    def _idle_round(self, scene: Scene) -> Round:
        run = describe_run(self.choice.tree, scene, self.choice.planner, {}, simulated=True)
        return Round(self._simulation(scene, self._last_planner), None, run, Changes())

    def _simulation(self, scene: Scene, planner: Planner) -> Simulation:
        return Simulation(scene, planner=planner, keep_history=False)

    def _planner(self, name: str) -> Planner:
        if name not in self._planners:
            planner = make_planner(name, self._scene.robot, self._scene.settings)
            if isinstance(planner, Baseline):  # it then plans while the simulation runs on
                planner.settings = replace(planner.settings, deadline=CYCLE)
            self._planners[name] = planner
        return self._planners[name]

    def _set_up(self) -> None:
        scene = self.round.simulation.scene
        controls = {
            "menus": self._menus,
            "chosen": {kind: getattr(self.choice, kind) for kind in self._menus},
            "movable": self.round.visitor.movable,
            "hideable": [body.name for body in scene.bodies if body.free and body.tracked],
        }
        self._board.set_up({"run": self.round.picture.run, "controls": controls})
        self.show()


def _menu(kind: str, given: str) -> list[str]:
    return [*dict.fromkeys([given, *(name for name in shipped(kind) if name not in _WRITES_FILES)])]
