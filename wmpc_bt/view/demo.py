"""The live demo: episodes of a task in the simulated cell, steered from a page."""

import gc
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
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
from wmpc_bt.telemetry.description import describe_run, with_surfaces
from wmpc_bt.view.commands import Command
from wmpc_bt.view.episode import Episode
from wmpc_bt.view.file_watcher import FileWatcher
from wmpc_bt.view.interaction import SceneEdits, interactive_scene
from wmpc_bt.view.mailbox import Mailbox
from wmpc_bt.view.rate_limiter import RateLimiter
from wmpc_bt.world.preload import preload_shapes

FRAME_TIME = 0.028  # wall s between two frames, at least
_FILE_POLL = 0.3  # wall s between two checks for saved files
_NOTICE = 4.0  # wall s for which a refused command is explained
_simulation = partial(Simulation, keep_history=False)
_WRITES_FILES = {"calibrate"}  # trees that the page's menu leaves out


@dataclass(frozen=True, kw_only=True)
class DemoConfig:
    """What runs. `inputs`, `nodes` and `tree_id` go with the tree."""

    tree: str
    scene: str
    planner: str = "wmpc"
    seed: int = 0
    inputs: Mapping[str, str] = field(default_factory=dict)
    nodes: Sequence[Path] = ()
    tree_id: str | None = None

    def with_shipped(self, tree: str, scene: str) -> "DemoConfig":
        """The same planner and seed with another tree and scene, and no inputs or node files.

        Args:
            tree: A shipped tree's name.
            scene: A shipped scene's name.
        """
        return DemoConfig(tree=tree, scene=scene, planner=self.planner, seed=self.seed)


def scene_for(tree: str) -> str:
    """The name of the shipped scene that shows a tree best.

    Args:
        tree: A shipped tree's name, or a file.
    """
    return "moving_cup" if tree == "pick_and_place" else default_scene(tree)


class Demo:
    """Repeats a task for a browser. Call `run`, or else `poll` and `cycle` in turn.

    A mistake in a file is shown on the page, and the cell stands still until it is corrected.

    Args:
        config: What runs at first.
        mailbox: Takes the frames, and gives the page's commands.

    Raises:
        InputError: At the start there is no such tree or planner, or the scene has a mistake.
    """

    def __init__(self, config: DemoConfig, mailbox: Mailbox) -> None:
        self._first = self.config = config
        self._mailbox, self.rate = mailbox, RateLimiter()
        self.paused, self.speed = False, 1.0
        self._edits, self._planners = SceneEdits(), dict[str, Planner]()
        self._error, self._notice, self._notice_until = "", "", 0.0
        self._shown_at = self._polled_at = 0.0
        self._menus = {
            "tree": _menu("tree", config.tree),
            "scene": _menu("scene", config.scene),
            "planner": planner_names(),
        }
        find("tree", config.tree)
        self._files = FileWatcher()
        self._files.watch(config.scene, config.tree, config.nodes)
        self._scene = load_scene(config.scene, config.seed)
        self.episode = self._new_episode()
        self._set_up()
        if self._error:  # a wrong option cannot be corrected from the page
            logging.getLogger(__name__).warning("The cell stands still: %s", self._error)

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Run in real time.

        Args:
            until: Polled before each cycle. The demo stops when it returns true.
        """
        preload_shapes()
        gc.collect()
        gc.freeze()  # a full collection of all that was imported would cost several cycles
        collected = self.episode
        while not until():
            if collected is not self.episode:  # free the last episode before the arm moves
                collected = self.episode
                gc.collect()
                self.rate.restart()
            if self.paused:
                time.sleep(FRAME_TIME)
                self.rate.restart()
            else:
                self.rate.wait(self.speed)
                self.cycle()
            self.poll()

    def cycle(self) -> None:
        """One cycle of the cell. The task starts again once it has ended."""
        self.episode.cycle()
        if self.episode.over:
            self._restart()

    def poll(self) -> None:
        """Apply the page's commands, reload saved files, and send a frame if one is due."""
        for command in self._mailbox.commands():
            try:
                self._apply(command)
            except InputError as error:
                self._notice, self._notice_until = str(error), time.monotonic() + _NOTICE
        now = time.monotonic()
        if now > self._polled_at + _FILE_POLL:
            self._polled_at = now
            self.reload_if_saved()
        if now > self._shown_at + FRAME_TIME:
            self.show()

    def reload_if_saved(self) -> None:
        """Start again if the tree's, its nodes' or the scene's file has changed."""
        if saved := self._files.saved():
            self._restart(new_scene=self._files.scene in saved)

    def show(self, busy: str = "") -> None:
        """Send the page a frame of the present state.

        Args:
            busy: A notice to show while something slow is prepared.
        """
        self._shown_at = time.monotonic()
        notice = self._notice if self._shown_at < self._notice_until else ""
        live = {
            "paused": self.paused,
            "speed": self.speed,
            "error": self._error,
            "notice": busy or notice or self.episode.trouble,
            "hidden": sorted(self._edits.hidden),
            "lifted": dict(self.episode.interaction.lifted),
            "spares": self.episode.interaction.spares,
            "late": [self.rate.late, self.rate.cycles],
        }
        self._mailbox.show(self.episode.run_state.frame() | live)

    def _apply(self, command: Command) -> None:
        interaction = self.episode.interaction
        match command:
            case Command("drag", name, to):
                interaction.drag(name, to)
            case Command("drop"):
                interaction.drop()
            case Command("lift", name, height):
                interaction.lift(name, height)
            case Command("hide", name, hidden):
                interaction.hide(name, hidden)
            case Command("add"):
                interaction.add()
            case Command("pause", _, paused):
                self.paused = paused
            case Command("speed", _, speed):
                self.speed = speed
            case Command("reset"):
                self._edits, self.paused = SceneEdits(), False
                self._restart()
            case Command(kind, name):
                self._choose(kind, name)

    def _choose(self, kind: str, name: str) -> None:
        if name not in self._menus[kind]:  # so that a page cannot name a file to be run
            raise InputError(f"{name!r} is not on the menu")
        old, first = self.config, self._first
        if kind == "planner":
            self.show(busy=f"Preparing {name}…")
            self._planner(name)
            self.config = replace(old, planner=name)
        elif kind == "scene":
            self.config = replace(old, scene=name)
        elif name == first.tree:
            self.config = replace(first, planner=old.planner)
        else:
            self.config = old.with_shipped(name, scene_for(name))
        self._restart(new_scene=self.config.scene != old.scene)
        if kind == "scene" and self._error and old.tree in shipped("tree"):
            tree = next((t for t in shipped("tree") if name.startswith(t)), "pick_and_place")
            self.config = self.config.with_shipped(tree, name)
            self._restart()

    def _restart(self, new_scene: bool = False) -> None:
        self._files.watch(self.config.scene, self.config.tree, self.config.nodes)
        self.episode.close()
        try:
            if new_scene or self._error:
                self._scene = load_scene(self.config.scene, self.config.seed)
            if new_scene:
                self.show(busy="Preparing the scene…")
                self._edits, self._planners = SceneEdits(), {}
            self.episode = self._new_episode()
        except InputError as error:
            self._error = str(error)
            self.episode = self._idle_episode(self.episode.simulation.scene)
        self._set_up()
        self.rate.restart()

    def _new_episode(self) -> Episode:
        config, planner = self.config, self._planner(self.config.planner)
        try:
            simulation = _simulation(interactive_scene(self._scene, self._edits), planner=planner)
        except InputError:  # a dragged body lies where another one starts
            self._edits = SceneEdits()
            simulation = _simulation(interactive_scene(self._scene, self._edits), planner=planner)
        scene, self._error = simulation.scene, ""
        self._last_planner = planner
        try:
            root = load_tree(
                config.tree,
                inputs=config.inputs,
                nodes=config.nodes,
                layout=scene.layout(),
                tree_id=config.tree_id,
            )
            run = describe_run(config.tree, scene, config.planner, config.inputs, simulated=True)
            return Episode(simulation, root, run, self._edits)
        except InputError as error:
            self._error = str(error)
            return self._idle_episode(scene)

    def _idle_episode(self, scene: Scene) -> Episode:
        run = describe_run(self.config.tree, scene, self.config.planner, {}, simulated=True)
        return Episode(_simulation(scene, planner=self._last_planner), None, run, SceneEdits())

    def _planner(self, name: str) -> Planner:
        if name not in self._planners:
            planner = make_planner(name, self._scene.robot, self._scene.settings)
            if isinstance(planner, Baseline):  # it then plans while the simulation runs on
                planner.settings = replace(planner.settings, deadline=CYCLE)
            self._planners[name] = planner
        return self._planners[name]

    def _set_up(self) -> None:
        scene = self.episode.simulation.scene
        controls = {
            "menus": self._menus,
            "chosen": {kind: getattr(self.config, kind) for kind in self._menus},
            "movable": self.episode.interaction.movable,
            "hideable": [body.name for body in scene.bodies if body.free and body.tracked],
        }
        run = with_surfaces(self.episode.run_state.run)
        self._mailbox.set_up({"run": run, "controls": controls})
        self.show()


def _menu(kind: str, given: str) -> list[str]:
    return [*dict.fromkeys([given, *(name for name in shipped(kind) if name not in _WRITES_FILES)])]
