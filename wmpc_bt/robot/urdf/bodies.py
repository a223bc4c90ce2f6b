"""A URDF's links as bodies on the frames of the arm's chain."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wmpc_base.errors import InputError
from wmpc_base.pose import Array
from wmpc_bt.robot.kinematics import Chain
from wmpc_bt.robot.model import Body
from wmpc_bt.robot.urdf.geometry import LinkShape
from wmpc_bt.robot.urdf.limits import range_of
from wmpc_bt.robot.urdf.tree import Joint, Tree
from wmpc_bt.world.cover import moved_spheres
from wmpc_bt.world.hulls import HullTree

Positions = dict[str, float]

_KEYS = 9  # openings of the fingers
_SWEEP = 17  # positions of a link that an arm's joint drives from the side


class Bodies(NamedTuple):
    """An arm's bodies.

    Attributes:
        bodies: The fingers come last.
        links: The links that each body is made of.
        opening: The gap between the open fingers, in metres.
        swept: The bodies that are covered over their whole travel.
        finger_keys: The fingers' joints at each opening, from closed to open.
    """

    bodies: list[Body]
    links: dict[str, list[str]]
    opening: float
    swept: set[str]
    finger_keys: Sequence[Positions] = ()


class Layout:
    """Where a URDF's links are on the chain of some of its joints.

    Attributes:
        arm: The joints of the chain.
        planned: The joints that drive those, and that the planner moves.
        rest: The positions of the joints that are held: as near to zero as they go.
        fingers: The joints beyond the arm that open and close, without those that mimic them.
        frames: (m + 1, 4, 4). The chain's frames without the tool's, with the arm at zero.
    """

    def __init__(self, tree: Tree, arm: Sequence[Joint]) -> None:
        self.tree, self.arm, self.planned = tree, arm, tree.drivers(arm)
        leaders = (joint for joint in tree.joints.values() if joint.moves and not joint.leader)
        free = [joint for joint in leaders if joint not in self.planned]
        self.rest = {joint.name: float(np.clip(0.0, *range_of(joint))) for joint in free}
        self._placed = tree.place(self.rest)
        self.frames = np.array([np.eye(4), *(self._placed[joint.child] for joint in arm)])
        hand = tree.below(arm[-1].child)
        self.fingers = [j for j in free if j in hand and j.kind != "continuous"]
        self._shifts: dict[str, Array] = {}

    def palm(self) -> str:
        """The last link that carries all the fingers."""
        hand = self.tree.below(self.arm[-1].child)
        moving = [joint for joint in hand if self.tree.driver(joint) in self.fingers]
        ways = [self.tree.above(joint.parent) for joint in moving]
        return [joint for joint in ways[0] if all(joint in way for way in ways)][-1].child

    def move_hand(self, shift: Array, tip: str) -> set[str]:
        """Move the palm with all that it carries, and the tool's link. Returns those links.

        Args:
            shift: (4, 4). The motion, in the last joint's frame.
            tip: The tool's link.
        """
        links = {self.palm(), tip, *(joint.child for joint in self.tree.below(self.palm()))}
        self._shifts = dict.fromkeys(links, shift)
        return links

    def chain(self, tool: Array) -> Chain:
        """The kinematics, with the tool (4, 4) given in the last joint's frame.

        Args:
            tool: The tool frame in the last joint's frame.
        """
        origins = np.array([*np.linalg.inv(self.frames[:-1]) @ self.frames[1:], tool])
        return Chain(
            origins=origins[:, :3].copy(),
            axes=np.array([joint.axis for joint in self.arm]),
            slides=np.array([joint.kind == "prismatic" for joint in self.arm], float),
            drivers=np.array([self.planned.index(self.tree.driver(joint)) for joint in self.arm]),
            gears=np.array([self.tree.gearing(joint)[0] for joint in self.arm]),
        )

    def frame_of(self, link: str) -> int:
        """The frame of the chain that carries a link.

        Args:
            link: Its name in the URDF.
        """
        return sum(joint in self.arm for joint in self.tree.above(link))

    def in_frame(self, link: str, placed: Mapping[str, Array] | None = None) -> Array:
        """A link's transform (4, 4) in that frame, with the links at rest or as `placed`.

        Args:
            link: Its name in the URDF.
            placed: Every link's frame, from `Tree.place`.
        """
        placed, frame = placed or self._placed, self.frame_of(link)
        carrier = self.arm[frame - 1].child if frame else self.tree.root
        transform = np.linalg.inv(placed[carrier]) @ placed[link]
        return self._shifts[link] @ transform if link in self._shifts else transform

    def bodies(self, shapes: Mapping[str, LinkShape], tool: Array) -> Bodies:
        """One body for each link that has a shape, and one for all the fingers.

        A lone jaw closes towards the Z axis of the `tool` (4, 4), given in the last frame.

        Args:
            shapes: By link, for those that have a <collision>.
            tool: The tool frame in the last joint's frame.
        """
        fingers = [link for link in shapes if self._drivers(link) & set(self.fingers)]
        for link in fingers:
            if self._drivers(link) & set(self.planned):
                raise InputError(
                    f"{self.tree.path}: the finger {link} hangs on a joint that mimics the arm; "
                    "expected a `tip:`, beside `urdf:`, that lies beyond that joint"
                )
        others = [link for link in shapes if link not in fingers]
        swept = {link for link in others if self._drivers(link) & set(self.planned)}
        bodies = [self._body(link, shapes[link], link in swept) for link in others]
        links = {link: [link] for link in others}
        if not fingers:
            return Bodies(bodies, links, 0.0, swept)
        keys, opening = self._finger_keys({link: shapes[link].spheres for link in fingers}, tool)
        name = "fingers" if "fingers" not in links else fingers[0]
        hand = self._hand(name, {link: shapes[link] for link in fingers}, keys)
        return Bodies([*bodies, hand], links | {name: fingers}, opening, swept, keys)

    def _body(self, link: str, shape: LinkShape, swept: bool) -> Body:
        hulls = shape.hulls.moved(self.in_frame(link)[None]) if shape.hulls and not swept else None
        spheres = self._swept(link, shape.spheres)[None]
        return Body(link, self.frame_of(link), spheres, shape.hulls is None, hulls)

    def _hand(self, name: str, shapes: Mapping[str, LinkShape], keys: list[Positions]) -> Body:
        """The fingers as one body, with a key for each of some positions of their joints."""
        places = [self.tree.place({**self.rest, **key}) for key in keys]
        spheres, trees = [], []
        for link, shape in shapes.items():
            frames = np.array([self.in_frame(link, placed) for placed in places])
            spheres.append([moved_spheres(shape.spheres, frame) for frame in frames])
            trees.append((shape.hulls or HullTree.of_spheres(shape.spheres)).moved(frames))
        exact = all(shape.hulls is None for shape in shapes.values())
        hulls = None if exact else HullTree.union(trees)
        return Body(name, len(self.arm), np.concatenate(spheres, axis=1), exact, hulls)

    def _drivers(self, link: str) -> set[Joint]:
        """The joints that move a link against the frame that carries it."""
        path = self.tree.above(link)
        start = max((i + 1 for i, joint in enumerate(path) if joint in self.arm), default=0)
        return {self.tree.driver(joint) for joint in path[start:] if joint.moves}

    def _swept(self, link: str, spheres: Array) -> Array:
        """A link's spheres; over its whole travel if it mimics the arm, as a counterweight does."""
        swept = moved_spheres(spheres, self.in_frame(link))
        for number, driver in enumerate(j for j in self.planned if j in self._drivers(link)):
            steps = np.linspace(*range_of(driver), _SWEEP)
            places = (self.tree.place(self.rest | {driver.name: step}) for step in steps)
            along = np.array([moved_spheres(spheres, self.in_frame(link, at)) for at in places])
            if number:  # with a second driver, one sphere round all that the two can reach
                centre = swept[:, :3].mean(axis=0)
                reach = (np.linalg.norm(swept[:, :3] - centre, axis=1) + swept[:, 3]).max()
                stray = np.linalg.norm(np.ptp(along[..., :3], axis=0), axis=1).max()
                swept = np.array([[*centre, reach + 2 * stray]])
                continue
            along[..., 3] += 0.6 * np.linalg.norm(np.diff(along[..., :3], axis=0), axis=2).max(0)
            swept = along.reshape(-1, 4)
        return swept

    def _finger_keys(
        self, spheres: Mapping[str, Array], tool: Array
    ) -> tuple[list[Positions], float]:
        """The fingers' joints at each opening from closed to open, and the widest gap (m)."""

        def at(positions: Mapping[str, float]) -> list[Array]:
            placed = self.tree.place({**self.rest, **positions})
            return [moved_spheres(s, self.in_frame(link, placed)) for link, s in spheres.items()]

        def spans(positions: Mapping[str, float]) -> Array:
            centres = [own[:, :3].mean(axis=0) for own in at(positions)]
            return np.array([0.0, *(np.linalg.norm(a - b) for a, b in combinations(centres, 2))])

        def centre(positions: Mapping[str, float]) -> Array:
            return (np.vstack(at(positions))[:, :3].mean(axis=0) - tool[:3, 3]) @ tool[:3, :3]

        def openness(positions: Mapping[str, float]) -> tuple[float, ...]:
            x, y, z = centre(positions)
            return tuple(np.round([spans(positions).sum(), np.hypot(x, y), abs(z)], 9))

        # A joint is open at the end of its range at which the fingers are further apart. If it
        # moves them all as one, they are a lone jaw, which is open further from the tool's axis.
        ends = {
            joint.name: sorted(range_of(joint), key=lambda end: openness({joint.name: end}))
            for joint in self.fingers
        }
        keys = [
            {name: closed + share * (wide - closed) for name, (closed, wide) in ends.items()}
            for share in np.linspace(0, 1, _KEYS)
        ]
        opening = float((spans(keys[-1]) - spans(keys[0])).max())
        if opening < 1e-9 and len(self.fingers) == 1:  # the other jaw is fixed
            # The gap is how far the jaw's tip gets along the direction in which it sets off.
            closed = np.vstack(at(keys[0]))[:, :3]
            nudged = {name: at_0 + 1e-8 * (wide - at_0) for name, (at_0, wide) in ends.items()}
            steps = np.vstack(at(nudged))[:, :3] - closed
            tip = np.linalg.norm(steps, axis=1).argmax()
            across = steps[tip] / (np.linalg.norm(steps[tip]) or 1.0)
            opening = max(float((np.vstack(at(k))[tip, :3] - closed[tip]) @ across) for k in keys)
        return keys, opening
