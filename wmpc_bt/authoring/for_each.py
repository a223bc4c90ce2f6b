"""The loop that takes objects until none is left."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.authoring.errors import TreeError
from wmpc_bt.authoring.nodes.base import Outcome, Ticks
from wmpc_bt.authoring.nodes.loops import Repeating
from wmpc_bt.behaviours.findings import Finding, Severity
from wmpc_bt.behaviours.node import CannotProceed, Node
from wmpc_bt.behaviours.port import TARGET, Port, port
from wmpc_bt.behaviours.scan import SCAN_PORTS, STRAYED, ObjectScan, ScanObjects, check_sensor
from wmpc_bt.behaviours.selection import CRITERIA, Selection, Selector, review_criteria
from wmpc_bt.cell.cell import Cell, Layout
from wmpc_bt.grasping.candidates import prepare
from wmpc_bt.grasping.reach import warm_up
from wmpc_bt.grasping.work import TICK, Search, Sliced

_ROUNDS = 3  # of the child for one object
_LOOK_AGAIN = 0.5  # s; time for an object that falls to land where it counts


class ForEachObject(Repeating):
    """Run the child on one object after another, and succeed only when none is left.

    Before each round it chooses anew, as `FindObject` does, and never the `target` of a node below
    it. With `in`, `on` or `region` it goes on until nothing is left there, as it does with the
    target in `not_in` or `not_on`; otherwise it takes each object once. It fails if the child does,
    or if some are left that are hidden or cannot be grasped. In Python, `in` is written `in_`.
    """

    INPUT_PORTS = {
        **CRITERIA,
        "graspable": port(bool, "Choose only what the arm can grasp now.", True),
        "timeout": port(
            float, "Seconds to wait for one that can be taken.", 5.0, within=(0, 86400)
        ),
        "scan": port(
            bool, "Scan for things before each choice, and after the child has failed.", False
        ),
        **SCAN_PORTS,
    }
    OUTPUT_PORTS = {"object": port(str, "The object of this round.", optional=True)}

    _cell: Cell | None = None

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        """What is wrong with the criteria or the model.

        Args:
            given: The ports' values by name; `UNKNOWN` where only the run will tell.
            layout: The cell's objects, places and robot; None leaves names unchecked.
        """
        yield from review_criteria(given, layout)
        yield from ScanObjects.review_ports(given, layout)
        for name in sorted(SCAN_PORTS.keys() & given.keys()) if not given.get("scan") else ():
            yield Finding(Severity.WARNING, name, 'it has no effect without scan="true"')

    def setup(self, **kwargs: Any) -> None:
        """Take the cell, and refuse a missing sensor before anything moves.

        Args:
            **kwargs: What ``py_trees.trees.setup`` passes on. Only ``cell`` is used.
        """
        super().setup(**kwargs)
        if cell := kwargs.get("cell"):
            self._cell, self._scan = cell, ObjectScan(cell, self.read)
            warm_up(cell)
            prepare(cell)
            if self.given.get("scan") is True:
                check_sensor(cell, self.name)

    def initialise(self) -> None:
        self._rounds, self._name = Counter[str](), ""
        self._done: dict[str, Pose] = {}  # where the child has left each
        self._failed: dict[str, str] = {}  # why it has last failed on each that is not done
        self._choice: Sliced[str] | None = None

    def run(self) -> Ticks:
        if not self._name:
            self._choice = self._choice or Sliced(self._choose())
            try:
                if not self._choice.advance():
                    return Outcome.RUNNING
            except (CannotProceed, InputError) as error:
                return self.fail(str(error))
            self._name, self._choice = self._choice.result, None
            if not self._name:
                self.feedback_message = f"none is left, after {len(self._done)}"
                return Outcome.SUCCESS
            self.feedback_message = ""
            self._rounds[self._name] += 1
            if "object" in self.given:
                self.scope[self.key_of("object")] = self._name
            return Outcome.RUNNING  # the child has a whole tick for its own search
        outcome = yield from self.tick_child()
        return outcome if outcome is Outcome.RUNNING else self._end_round(outcome)

    def _end_round(self, outcome: Outcome) -> Outcome:
        assert self._cell
        name, workspace, self._name = self._name, self._cell.workspace, ""
        if outcome is not Outcome.FAILURE:
            track = workspace.track(name)
            self._done[name] = track.pose if track else Pose()
            self._failed.pop(name, None)
            return Outcome.RUNNING
        # Only a scan can show where an untracked thing has gone after a drop or a miss.
        may_be_elsewhere = self.read("scan") and name not in self._cell.objects
        is_final = workspace.holds(name) or workspace.fault() or self._is_spent(name)
        if is_final or not may_be_elsewhere:
            return outcome
        self._failed[name] = (self.decorated.tip() or self.decorated).feedback_message
        return Outcome.RUNNING

    def _is_spent(self, name: str) -> bool:
        return self._rounds[name] >= _ROUNDS

    def _choose(self) -> Search[str]:
        """The object for the next round; empty if none is left."""
        if (cell := self._cell) is None:
            raise TreeError("it has no cell; call py_trees.trees.setup(root, cell=cell) first")
        self._check_ports(cell)
        deadline, was_empty = self.now() + self.read("timeout"), False
        while True:
            selector, found = yield from self._look(cell)
            if found.chosen:
                if self._is_spent(name := found.chosen[0]):
                    where = "in the gripper" if cell.workspace.holds(name) else "there"
                    raise CannotProceed(f"{name} is still {where} after {_ROUNDS} rounds")
                return name
            if not found.left and was_empty:
                break
            was_empty = not found.left
            self.feedback_message = found.why_none(selector.describe())
            if found.left and self.now() >= deadline:
                raise CannotProceed(f"{len(found.left)} left, and {self.feedback_message}")
            until = self.now() + _LOOK_AGAIN
            while self.now() < until:
                yield TICK
        for name, why in self._failed.items():
            if name not in cell.workspace.object_names():
                raise CannotProceed(f"{name} is lost, and no scan has found it again: {why}")
        return ""

    def _look(self, cell: Cell) -> Search[tuple[Selector, Selection]]:
        workspace, skip = cell.workspace, set[str]()
        held = workspace.held if workspace.held and workspace.holds(workspace.held.name) else None
        if self.read("scan") and not held:
            check_sensor(cell, self.name)
            for waiting in self._scan.run(self.read("timeout")):
                self.feedback_message = waiting
                yield TICK
            if self.read("model"):
                skip = {*workspace.object_names()} - {*self._scan.like_model}
            yield TICK
        selector = Selector(cell, self.read, self._targets())
        # A loop that was halted and starts again has first to finish with what it carries.
        if held and selector.may_be(held.name):
            return selector, Selection([held.name])
        for name, pose in () if selector.has_source else self._done.items():
            track = workspace.track(name)
            if name in cell.objects or (track and track.pose.distance_to(pose) < STRAYED):
                skip.add(name)
        return selector, (yield from selector.search(self.read("graspable"), 1, skip))

    def _check_ports(self, cell: Cell) -> None:
        """Names that come from the blackboard may have been seen by no check."""
        given = {name: self.read(name) for name in CRITERIA}
        for name, value in given.items():
            declared: Port = CRITERIA[name]
            if value is not None:
                declared.check_names(value, cell)
        for finding in review_criteria(given, cell):
            if finding.severity is not Severity.WARNING:
                raise CannotProceed(f"port {finding.port}: {finding.text}")

    def _targets(self) -> dict[str, str]:
        """Where the nodes below put things, with the relation, as far as that is known by now."""
        found = {}
        for node in self.decorated.iterate():
            is_step = node.has_parent_with_instance_type(Node)
            if isinstance(node, Node) and not is_step and node.MOVES_ARM:
                with contextlib.suppress(CannotProceed):  # a key that is set in the round
                    if node.INPUT_PORTS.get("target") is TARGET:
                        relation = (
                            node.get_input("relation") if "relation" in node.INPUT_PORTS else ""
                        )
                        found[node.get_input("target")] = relation
        return found
