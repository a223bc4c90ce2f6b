"""The task benchmark's judges, on made-up endings."""

import math
from dataclasses import replace

import pytest

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench.tasks.brief import Brief, Ending
from wmpc_bt.bench.tasks.builder import WALL, at, grid, turn
from wmpc_bt.bench.tasks.geometry import pose_in
from wmpc_bt.bench.tasks.kinds import KINDS, draw_task

HALF, DEGREE = math.pi, math.radians(1)


class Case:
    """A drawn task, with the `end` that a perfect robot leaves."""

    def __init__(self, folder, kind, seed=0):
        task = draw_task(kind, seed)
        task.shipped_tree = ""
        self.kind, self.files = KINDS[kind], task.write(folder, kind)
        self.brief = brief = Brief(self.files)
        self.poses, self.paths = dict(brief.start), {n: [p] for n, p in brief.start.items()}
        goals = [
            (s.attributes["object"], s.attributes["target"])
            for s in brief.steps
            if s.tag == "Place"
        ]
        goals += [(name, "bin") for name, entry in brief.objects.items() if "unknown" in entry]
        for (name, target), slot in zip(goals, [*grid(2, 2, 0.06, 0.06), None, None], strict=False):
            if target in brief.places:
                self._at_place(name, brief.places[target])
            else:
                self.put_in(name, target, slot if len(goals) > 1 else Pose())
        for step in brief.steps:
            if step.tag == "OpenDoor":
                self.poses["door"] = self.door(float(step.attributes["to"]))
                self.paths["door"].append(self.poses["door"])

    def _rest(self, name, pose, height):
        return pose.shifted((0, 0, height - self.brief.solid(name).at(pose)[:, 2].min()))

    def _at_place(self, name, place):
        motion = self._rest(name, pose_in(place), place["position"][2]) @ self.poses[name].inverse()
        for other in self.poses:
            if other == name or other.startswith(("ball", "cargo")):
                self.poses[other] = motion @ self.poses[other]

    def put_in(self, name, cup, slot):
        middle = self.poses[cup] @ slot
        floor = middle.position[2] - self.brief.bodies[cup]["height"] / 2 + WALL
        self.poses[name] = self._rest(name, middle, floor)

    def door(self, share):
        hinge = self.brief.doors["door"]["hinge"]
        pivot, swing = Pose(hinge["position"]), turn("z", hinge["axis"][2] * hinge["angle"] * share)
        return self.brief.start["door"] @ pivot @ swing @ pivot.inverse()

    def spin(self, name, axis, angle):
        """Its pose when it is turned about one of its own axes, through its middle."""
        middle = Pose(self.brief.solid(name).centre)
        return self.poses[name] @ middle @ turn(axis, angle) @ middle.inverse()

    def wrong(self, **poses):
        return self.kind.wrong(self.brief, Ending(self.poses | poses, (), self.paths))


@pytest.mark.parametrize("kind", KINDS)
def test_the_perfect_ending_is_right_and_the_start_is_not(tmp_path, kind):
    for seed in range(5 if kind in ("mesh_part", "regrasp", "hinged_door") else 1):
        case = Case(tmp_path, kind, seed)
        assert case.wrong() == ""
        start = Ending(case.brief.start, (), {n: [p] for n, p in case.brief.start.items()})
        assert case.kind.wrong(case.brief, start)
        held = replace(start, poses=case.poses, paths=case.paths, held=["it"])
        assert case.kind.wrong(case.brief, held) == "it is still in the gripper"


@pytest.mark.parametrize(
    ("kind", "name", "motion", "words"),
    [
        ("pallet", "box5", at(0.002, 0.002, yaw=1.9 * DEGREE), ""),
        ("pallet", "box5", at(0.0022, 0.0022), "box5 is 3.1 mm from slot5"),
        ("pallet", "box0", at(yaw=2.1 * DEGREE), "box0 is turned 2.1° from slot0"),
        ("pallet", "box0", at(yaw=HALF), ""),
        ("pallet", "box0", turn("x", HALF), ""),
        ("pallet", "box0", at(yaw=HALF / 2), "turned 90.0°"),
        ("pallet", "box0", at(z=0.04), "40.0 mm above slot0"),
        ("suction", "carton1", at(0.004), "4.0 mm from slot1"),
        ("pack", "can3", at(z=0.01), "10.0 mm above the floor"),
        ("pack", "can3", at(0.3), "can3 is not in bin"),
        ("pack", "can3", at(z=0.2), "can3 is not in bin"),
        ("pack", "can3", at(z=-WALL), "can3 is not in bin"),
        ("pack", "can0", turn("x", 3 * DEGREE) @ at(z=0.002), "can0 leans by 3.0°"),
        ("pack", "can0", turn("x", HALF), ""),
        ("bin_picking", "cube0", turn("x", HALF / 2), ""),
        ("bin_picking", "cube0", at(z=0.02), "above the floor"),
        ("bin_picking", "source", turn("x", HALF), "source is tipped by 180.0°"),
        ("insertion", "peg", at(z=0.005), "5.0 mm above the floor of socket"),
        ("buried", "top", turn("x", HALF / 2), "top is tipped by 90.0°"),
        ("buried", "top", at(0.1, yaw=1), ""),
        ("low_table", "can", at(0.1), "can is not in bin"),
        ("clear_by_scan", "thing1", at(0.4), "thing1 is not in bin"),
        ("full_cup", "ball", at(0.08), "ball is no longer in mug"),
        ("full_cup", "ball", turn("x", 1), ""),
        ("full_cup", "mug", turn("x", 0.05), "mug is tipped by 2.9°"),
        ("tray", "cargo0", at(0.0049), ""),
        ("tray", "cargo0", at(0.0051), "cargo0 is 5.1 mm from where it lay on tray"),
        ("tray", "tray", at(0.021), "tray is 21.0 mm from spot"),
    ],
)
def test_a_body_that_is_moved_in_its_own_frame(tmp_path, kind, name, motion, words):
    case = Case(tmp_path, kind)
    wrong = case.wrong(**{name: case.poses[name] @ motion})
    assert words in wrong if words else not wrong


@pytest.mark.parametrize(
    ("kind", "seed", "axis", "angle", "alike"),
    [
        ("mesh_part", 0, "z", HALF, False),  # an L
        ("mesh_part", 0, "y", HALF, False),
        ("mesh_part", 1, "y", HALF, True),  # a T, over its stem
        ("mesh_part", 1, "x", HALF, False),
        ("mesh_part", 4, "z", 0.5, True),  # a stepped shaft
        ("mesh_part", 4, "x", HALF, False),
        ("regrasp", 0, "x", HALF / 2, False),  # a bar
        ("regrasp", 1, "z", 1.0, True),  # a cup
        ("regrasp", 1, "x", HALF, False),
        ("regrasp", 2, "z", HALF, True),  # a U on its edge
        ("regrasp", 2, "x", HALF, False),
        ("regrasp", 3, "x", HALF, False),  # a trapezium
    ],
)
def test_only_a_true_symmetry_is_forgiven(tmp_path, kind, seed, axis, angle, alike):
    case = Case(tmp_path, kind, seed)
    wrong = case.wrong(part=case.spin("part", axis, angle))
    assert not wrong if alike else "part is turned" in wrong


def test_a_block_stands_within_5_mm(tmp_path):
    case = Case(tmp_path, "stand_up")
    assert not case.wrong(block=case.poses["block"].shifted((0.0049, 0, 0)))
    assert "5.1 mm from top" in case.wrong(block=case.poses["block"].shifted((0.0051, 0, 0)))


def test_a_can_that_lies_on_the_floor_does_not_stand(tmp_path):
    case = Case(tmp_path, "pack")
    case.put_in("can0", "bin", turn("x", HALF / 2))
    assert case.wrong() == "can0 does not stand"


def test_only_the_buried_box_belongs_in_the_bin(tmp_path):
    case = Case(tmp_path, "buried")
    assert case.wrong(top=case.poses["bottom"] @ at(z=0.06)) == "top is in bin too"


def test_a_tilt_on_the_way_counts(tmp_path):
    case = Case(tmp_path, "full_cup")
    case.paths["mug"].append(at(yaw=2) @ turn("y", 0.099))
    assert not case.wrong()
    case.paths["mug"].insert(1, turn("x", 0.101))
    assert case.wrong() == "mug tilted by 0.101 rad on the way"


@pytest.mark.parametrize(("kind", "base"), [("pallet_nudged", "pallet"), ("pack_on_belt", "bin")])
def test_what_is_placed_has_to_go_along_with_its_support(tmp_path, kind, base):
    case, motion = Case(tmp_path, kind), at(0.2, 0.1, yaw=0.05)
    assert case.wrong(**{base: motion @ case.poses[base]})
    assert not case.wrong(**{name: motion @ pose for name, pose in case.poses.items()})


def test_a_door_has_to_pass_each_angle(tmp_path):
    opened, shut, emptied = (Case(tmp_path, "hinged_door", seed) for seed in range(3))
    assert not opened.wrong(door=opened.door(0.96))
    assert "open, and not" in opened.wrong(door=opened.door(0.94))
    assert "open, and not 0°" in shut.wrong(door=shut.door(0.03))
    shut.paths["door"] = [shut.door(0.9)]
    assert "door was never" in shut.wrong()
    assert emptied.wrong(can=emptied.brief.start["can"]) == "can is not in bin"


@pytest.mark.parametrize(
    ("judge", "kind", "words"),
    [
        ("pallet", "pack", "target is 'bin'"),
        ("pack", "pallet", "target is 'slot0'"),
        ("pack", "hinged_door", "it has no <Place>"),
        ("hinged_door", "pack", "names a hinged door"),
        ("clear_by_scan", "pack", "unknown objects"),
    ],
)
def test_files_that_a_judge_cannot_read_are_not_called_right(tmp_path, judge, kind, words):
    case = Case(tmp_path, kind)
    case.kind = KINDS[judge]
    with pytest.raises(InputError, match=words):
        case.wrong()
