"""Scripted leaves and a hand-wound clock, for following a tree tick by tick."""

from types import SimpleNamespace

import py_trees
from py_trees.common import Status

from wmpc_base.errors import InputError
from wmpc_bt.authoring import Scripted, load_tree

STATUS = {"S": Status.SUCCESS, "F": Status.FAILURE, "R": Status.RUNNING}


class Leaf(py_trees.behaviour.Behaviour):
    """Gives the statuses in turn, then the last for ever."""

    def __init__(self, name, statuses, log):
        super().__init__(name)
        self.statuses, self.log = list(statuses), log

    def update(self):
        self.log.append(self.name)
        return STATUS[self.statuses.pop(0) if len(self.statuses) > 1 else self.statuses[0]]

    def terminate(self, new_status):
        if self.status == Status.RUNNING and new_status == Status.INVALID:
            self.log.append(f"-{self.name}")


class Bench:
    """Makes leaves named a, b, c, ..., and ticks a tree every 0.1 s."""

    def __init__(self):
        self.log, self.time, self.names = [], 100.0, iter("abcdefghijk")
        self.cell = SimpleNamespace(clock=SimpleNamespace(now=lambda: self.time))

    def leaves(self, text):
        """One for each word: letters of S, F and R, or K for a node that is skipped."""
        return [self._leaf(word) for word in text.split()]

    def _leaf(self, word):
        if word == "K":
            return Scripted(Leaf(next(self.names), "S", self.log), _skipIf="true")
        return Leaf(next(self.names), word, self.log)

    def start(self, root):
        py_trees.trees.setup(root, cell=self.cell)
        self.root = root
        return root

    def tick(self, count=1):
        """Such as "a b -c:R | a:F": the leaves ticked, those halted, and the result of each."""
        ticks = []
        for _ in range(count):
            self.log.clear()
            self.root.tick_once()
            self.time += 0.1
            letter = "K" if getattr(self.root, "skipped", False) else self.root.status.value[0]
            ticks.append(f"{' '.join(self.log)}:{letter}")
        return " | ".join(ticks)

    def halt(self):
        self.log.clear()
        self.root.stop(Status.INVALID)
        return " ".join(self.log)


def trace(cls, leaves, expected, **ports):
    """What a node does over scripted leaves, for as many ticks as `expected` has."""
    bench = Bench()
    bench.start(cls(*bench.leaves(leaves), **ports))
    return bench.tick(expected.count("|") + 1)


def tree_file(folder, body, extra="", name="tree.xml"):
    """A file whose main tree is `body`, which begins on line 2."""
    path = folder / name
    path.write_text(
        '<root BTCPP_format="4" main_tree_to_execute="Main"><BehaviorTree ID="Main">\n'
        f"{body}\n</BehaviorTree>{extra}</root>",
        encoding="utf-8",
    )
    return path


def mistakes(path, **options):
    """What loading says against a file, one a line, without the file's name."""
    try:
        load_tree(path, **options).shutdown()
    except InputError as error:
        lines = str(error).replace(f"{path}: ", "").split("\n")
        return lines[1:] or lines
    return []
