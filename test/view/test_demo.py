import math

import pytest

from wmpc_base.errors import InputError
from wmpc_bt.shipped import find
from wmpc_bt.view.commands import Command
from wmpc_bt.view.demo import Demo, DemoConfig
from wmpc_bt.view.mailbox import Mailbox

WAIT = '<root BTCPP_format="4"><BehaviorTree ID="t"><Sleep msec="{}"/></BehaviorTree></root>'


class Page(Mailbox):
    """Stands where a browser would."""

    def __init__(self, tree="pick_and_place", scene="moving_cup"):
        super().__init__()
        self.demo = Demo(DemoConfig(tree=str(tree), scene=str(scene)), self)

    def set_up(self, setup):
        self.setup = setup

    def show(self, frame):
        self.frame = frame

    def ask(self, *command):
        self.post(Command(*command))
        self.demo.poll()
        self.demo.show()

    def run(self, seconds):
        for _ in range(round(100 * seconds)):
            self.demo.cycle()
        self.demo.show()

    def place(self, name):
        return self.frame["poses"][name][:2]


@pytest.fixture
def idle(tmp_path):
    (tmp_path / "wait.xml").write_text(WAIT.format(2400))
    return Page(tmp_path / "wait.xml")


def test_the_task_repeats_with_things_where_they_were_left_until_a_reset(idle):
    idle.ask("drag", "cup", (0.4, 0.4))
    idle.ask("drop")
    idle.ask("add")
    idle.ask("hide", "cylinder", True)
    idle.run(2.5)
    block = idle.place("block_1")
    assert idle.frame["outcome"]["success"] and math.hypot(*block) < 1
    idle.run(1.4)
    assert idle.frame["time"] < 1 and idle.frame["outcome"] is None
    assert idle.place("cup") == pytest.approx([0.4, 0.4], abs=0.002)
    assert idle.place("block_1") == block and idle.frame["unseen"] == ["cylinder"]
    idle.ask("reset")
    assert idle.place("cup") == pytest.approx([0.56, 0.3]) and len(idle.frame["spares"]) == 3
    assert idle.frame["unseen"] == []


def test_a_drag_goes_round_what_is_in_the_way_and_stays_within_reach(idle):
    idle.ask("drag", "cup", (0.62, -0.2))  # behind the post
    for _ in range(100):
        idle.run(0.02)
        assert math.dist(idle.place("cup"), idle.place("post")) > 0.078
    assert idle.place("cup") == pytest.approx([0.62, -0.2], abs=0.002)
    idle.ask("drag", "post", (500.0, 0.0))
    idle.run(1.1)
    assert idle.place("post") == pytest.approx([1.1, 0.0], abs=0.002)


def test_the_arm_avoids_an_added_obstacle_and_keeps_what_it_holds():
    page = Page(scene="cup")
    page.ask("add")
    while not page.demo.episode.simulation.cell.workspace.held:
        page.run(0.1)
    world = page.demo.episode.simulation.loop.snapshot().world
    block = next(shape for shape in world.obstacles if shape.name == "block_1")
    assert block.pose.position[:2] == pytest.approx(page.place("block_1"), abs=0.002)
    page.ask("drag", "cylinder", (0.3, -0.6))
    while not page.frame["outcome"]:
        page.run(0.1)
    assert page.frame["outcome"] == {"success": True, "reason": "", "collisions": []}


def test_only_so_many_obstacles_are_added_and_each_in_a_free_place(idle):
    for _ in range(4):
        idle.ask("add")
    idle.run(0.1)
    places = [idle.place(name) for name in idle.frame["poses"]]
    assert min(math.dist(a, b) for a in places for b in places if a is not b) > 0.14
    assert "3 obstacles have been added" in idle.frame["notice"]


def test_a_saved_tree_is_loaded_and_its_mistake_is_shown(idle, tmp_path):
    (tree := tmp_path / "wait.xml").write_text(WAIT.replace("Sleep", "Slep"))
    idle.demo.reload_if_saved()
    idle.run(0.1)
    assert "wait.xml: line 1" in idle.frame["error"] and "Slep" in idle.frame["error"]
    tree.unlink()  # as some editors do, for a moment
    idle.demo.reload_if_saved()
    assert "there is no tree" in idle.frame["error"]
    tree.write_text(WAIT.format(20))
    idle.demo.reload_if_saved()
    idle.run(0.2)
    assert idle.frame["error"] == "" and idle.frame["outcome"]["success"]


def test_a_file_that_the_tree_includes_is_watched_too(tmp_path):
    part = '<root BTCPP_format="4"><BehaviorTree ID="part"><{}/></BehaviorTree></root>'
    (included := tmp_path / "part.xml").write_text(part.format("AlwaysFailure"))
    (tree := tmp_path / "whole.xml").write_text(
        '<root BTCPP_format="4" main_tree_to_execute="whole"><include path="part.xml"/>'
        '<BehaviorTree ID="whole"><SubTree ID="part"/></BehaviorTree></root>'
    )
    page = Page(tree=tree)
    included.write_text("<root")
    page.demo.reload_if_saved()
    assert "part.xml" in page.frame["error"]
    included.write_text(part.format('Sleep msec="20"'))
    page.demo.reload_if_saved()
    page.run(0.2)
    assert page.frame["error"] == "" and page.frame["outcome"]["success"]


def test_a_scene_with_a_mistake_is_shown_too(tmp_path):
    (scene := tmp_path / "scene.yaml").write_text(good := find("scene", "cup").read_text())
    page = Page(scene=scene)
    scene.write_text(good.replace("radius: 0.02", "radius: -2"))
    page.demo.reload_if_saved()
    assert "radius is -2" in page.frame["error"] and not page.setup["run"]["nodes"]
    scene.write_text(good.replace("0.54", "0.5"))
    page.demo.reload_if_saved()
    assert page.frame["error"] == "" and page.place("cylinder")[0] == 0.5


def test_the_menus_change_what_runs_and_take_no_paths(idle, tmp_path):
    idle.ask("tree", "cabinet")
    assert idle.setup["controls"]["chosen"] == {
        "tree": "cabinet",
        "scene": "cabinet",
        "planner": "wmpc",
    }
    assert "door" in idle.frame["poses"] and "shelf" not in idle.setup["controls"]["movable"]
    idle.ask("scene", "cup")
    assert idle.demo.config.tree == "pick_and_place"  # since the cabinet's needs a door
    (other := tmp_path / "other.xml").write_text(WAIT.format(1))
    idle.ask("tree", str(other))
    assert "not on the menu" in idle.frame["notice"] and idle.demo.config.tree != str(other)
    idle.ask("planner", "wmpc-paper")
    assert idle.setup["run"]["planner"] == "wmpc-paper" and idle.frame["error"] == ""


def test_no_time_passes_in_a_pause(idle):
    idle.ask("pause", "", True)
    idle.demo.run(until=iter([False] * 3 + [True]).__next__)
    assert idle.demo.episode.simulation.time == 0.01
    idle.ask("pause", "", False)
    idle.demo.run(until=iter([False] * 3 + [True]).__next__)
    assert idle.demo.episode.simulation.time == 0.04


def test_a_tree_that_does_not_exist_is_refused_at_the_start():
    with pytest.raises(InputError, match="did you mean 'cabinet'"):
        Page("cabinett")


def test_a_lifted_body_stays_in_the_air_and_is_set_down_beside_what_is_under_it(tmp_path):
    (tmp_path / "wait.xml").write_text(WAIT.format(9000))
    page = Page(tmp_path / "wait.xml")
    page.ask("lift", "cup", 0.2)
    page.ask("drag", "cup", (0.48, -0.34))  # over the cylinder
    page.ask("drop")
    page.run(2.5)
    assert page.frame["poses"]["cup"][:3] == pytest.approx([0.48, -0.34, 0.245], abs=0.005)
    assert page.frame["lifted"] == {"cup": 0.2}
    page.ask("lift", "cup", 0.0)
    page.run(2)
    assert page.frame["poses"]["cup"][2] == pytest.approx(0.045, abs=0.001)
    assert page.frame["poses"]["cylinder"][:3] == pytest.approx([0.48, -0.36, 0.075], abs=0.001)
    assert not page.demo.episode.simulation.physics.is_carried("cup")


def test_the_idle_arm_shies_from_a_dragged_hand_and_comes_back(tmp_path):
    (tmp_path / "wait.xml").write_text(WAIT.format(20))
    page = Page(tmp_path / "wait.xml")
    episode = page.demo.episode
    physics, robot = episode.simulation.physics, episode.simulation.scene.robot
    home = robot.tool_pose(robot.home)
    page.ask("drag", "hand", (0.4, 0.35))
    page.run(1.2)
    for step in range(35):  # at 0.2 m/s, to where the gripper was
        page.ask("drag", "hand", (0.4, 0.35 - 0.01 * step))
        page.run(0.05)
    page.run(0.4)
    assert robot.tool_pose(physics.joints()[0]).distance_to(home) > 0.05
    page.ask("drag", "hand", (0.4, 0.6))
    page.run(2.5)
    assert robot.tool_pose(physics.joints()[0]).distance_to(home) < 0.005
    assert page.demo.episode is episode and not physics.collisions and not page.frame["notice"]
