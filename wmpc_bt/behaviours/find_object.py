"""The node that chooses what to take."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from py_trees.common import Status

from wmpc_bt.behaviours.findings import Finding
from wmpc_bt.behaviours.literals import Names
from wmpc_bt.behaviours.node import Node
from wmpc_bt.behaviours.port import port
from wmpc_bt.behaviours.selection import CRITERIA, Selector, review_criteria
from wmpc_bt.cell.cell import Layout
from wmpc_bt.grasping.candidates import prepare
from wmpc_bt.grasping.reach import warm_up
from wmpc_bt.grasping.work import Sliced


class FindObject(Node):
    """Choose an object by its kind and by where it is, or fail with why there is none.

    It never chooses a person, an obstacle, what its other ports name, or what is hidden or held.
    It chooses a bin, or an object with another in or on it, only by `kind` or `among`. A long
    search is spread over ticks. In Python, `in` is written `in_`.
    """

    INPUT_PORTS = {
        **CRITERIA,
        "graspable": port(bool, "Only those that the arm can grasp now.", False),
    }
    OUTPUT_PORTS = {
        "object": port(str, "The best.", optional=True),
        "objects": port(Names, "All of them, the best first.", optional=True),
    }

    def __init__(self, name: str | None = None, **ports: Any) -> None:
        super().__init__(name, **{key.removesuffix("_"): value for key, value in ports.items()})

    @classmethod
    def review_ports(cls, given: Mapping[str, Any], layout: Layout | None) -> Iterator[Finding]:
        return review_criteria(given, layout)

    def setup(self, **kwargs: Any) -> None:
        """Compile the search for a grasp."""
        super().setup(**kwargs)
        if "graspable" in (*self.constants, *self.keys):
            warm_up(self.cell)
            prepare(self.cell)

    def initialise(self) -> None:
        self.heed_findings(review_criteria({p: self.get_input(p) for p in CRITERIA}, self.cell))
        self._selector = Selector(self.cell, self.get_input)
        most = math.inf if "objects" in self.keys else 1
        self._search = Sliced(self._selector.search(self.get_input("graspable"), most))

    def update(self) -> Status:
        if not self._search.advance():
            return Status.RUNNING
        found = self._search.result
        self.set_output("objects", found.chosen)
        if not found.chosen:
            return self.fail(found.why_none(self._selector.describe()))
        self.set_output("object", found.chosen[0])
        self.feedback_message = f"chose {found.chosen[0]}"
        return Status.SUCCESS
