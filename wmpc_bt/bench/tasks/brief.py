"""What a task's files ask for, and how a run of it ended: all that a judge is given."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.document import read_document
from wmpc_base.files.markup import Element, XmlReader
from wmpc_base.pose import Pose
from wmpc_bt.bench.scene_builder import Entry
from wmpc_bt.bench.tasks.builder import Files
from wmpc_bt.bench.tasks.geometry import Solid, pose_in

_MAX_DEPTH = 100


class Brief:
    """A scene and a tree as they are written, read without the product's loaders.

    Args:
        files: They are known to load. The tree names its objects and targets outright.

    Attributes:
        objects, obstacles, doors, places: The scene's entries, by name.
        bodies: The objects and the obstacles.
        start: The pose of each body and door as the scene gives it.
        steps: The tree's elements, in the file's order.
    """

    def __init__(self, files: Files) -> None:
        self._files, scene = files, read_document(files.scene).value
        self.objects, self.obstacles, self.doors, self.places = (
            {entry["name"]: entry for entry in scene.get(key, []) if "name" in entry}
            for key in ("objects", "obstacles", "doors", "places")
        )
        self.bodies: dict[str, Entry] = self.objects | self.obstacles
        self.start = {name: pose_in(entry) for name, entry in (self.bodies | self.doors).items()}
        self.steps = [*_descendants(XmlReader("<root>", _MAX_DEPTH).read(files.tree))]

    def solid(self, name: str) -> Solid:
        return Solid.of(self.bodies[name], self._files.scene.parent)

    def placings(self, into_cups: bool) -> list[dict[str, str]]:
        """The ports of the last `Place` of each object.

        Args:
            into_cups: Every target has to be a cup; else a place that is no pattern.

        Raises:
            InputError: There is none, or one has another object or target.
        """
        cups = [name for name, entry in self.bodies.items() if entry["shape"] == "cup"]
        places = [name for name, entry in self.places.items() if "pattern" not in entry]
        steps = [step for step in self.steps if step.tag == "Place"]
        last = {step.attributes.get("object"): step for step in steps}
        if not last:
            raise InputError(f"{self._files.tree}: it has no <Place>, so there is nothing to judge")
        for step in last.values():
            for port, names in (
                ("object", self.objects),
                ("target", cups if into_cups else places),
            ):
                if (name := step.attributes.get(port, "")) not in names:
                    expected = one_of(name, names) if names else "another kind of target"
                    raise InputError(
                        f"{step.source}: {port} is {name!r}; the judge expects {expected}"
                    )
        return [step.attributes for step in last.values()]


def _descendants(element: Element) -> Iterator[Element]:
    for child in element.children:
        yield child
        yield from _descendants(child)


@dataclass(frozen=True)
class Ending:
    """The simulator's truth about a run. A mesh's pose is that of its file's origin.

    Attributes:
        poses: Of each body and door, once all has settled.
        held: The objects that are still in the gripper.
        paths: The pose in each cycle of every door, and of what has to stay upright.
    """

    poses: Mapping[str, Pose]
    held: Sequence[str] = ()
    paths: Mapping[str, Sequence[Pose]] = field(default_factory=dict)
