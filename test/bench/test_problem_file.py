import json
import math

import pytest
import yaml

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.bench.problem_file import load_problems
from wmpc_bt.shipped import find

# As the first release read it. Users keep such files: never change this text.
FILE = """
robot: iiwa14
limits: {velocity: [1, 1, 1, 1, 1, 1, 2], jerk: 50}
settings: {clearance: 0.02}
problems:
  - name: over
    start: [0.6, 0.7, 0, -1.4, 0, 1.0, 0]
    waypoints:
      - [0, 0.2, 0, -1.2, 0, 1.2, 0]
      - {joints: [0, 0.3, 0, -1.2, 0, 1.2, 0], stop: true, tolerance: 0.1}
    goal:
      {position: [0.55, -0.35, 0.2], orientation_xyzw: [0, 1, 0, 0], straight: true, speed: 0.5,
       upright: 0.2, free_rotation: true, touch: [[fingers, ball]]}
    obstacles: [{name: post, shape: cylinder, radius: 0.04, height: 0.5, position: [0.55, 0, 0.25]}]
    events:
      - {time: 0.5, waypoints: []}
      - {time: 0.8, obstacles: [{name: ball, shape: sphere, radius: 0.1, position: [1, 0, 0]}]}
"""


def load(folder, place=(), value=None):
    document = parent = yaml.safe_load(FILE)
    for key in place[:-1]:
        parent = parent[key]
    if place:
        parent[place[-1]] = value
    (folder / "p.json").write_text(json.dumps(document))
    return load_problems(folder / "p.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_every_key(tmp_path, encoding):
    (tmp_path / "p.yaml").write_text(FILE, encoding, newline="\r\n")
    given = load_problems(tmp_path / "p.yaml")
    limits, (problem,) = given.robot.limits, given.problems
    assert (limits.velocity[6], limits.acceleration[0], limits.jerk[3]) == (2, 5, 50)
    assert given.settings.clearance == 0.02
    assert [(w.target[1], w.stop, w.tolerance) for w in problem.waypoints] == [
        (0.2, False, 0),
        (0.3, True, 0.1),
    ]
    goal = problem.goal
    assert goal.target == Pose((0.55, -0.35, 0.2), (0, 1, 0, 0))
    assert (goal.straight, goal.speed, goal.upright, goal.free_rotation) == (True, 0.5, 0.2, True)
    assert goal.touch == (("fingers", "ball"),)
    assert [(e.time, e.waypoints, e.goal) for e in problem.events] == [
        (0.5, (), None),
        (0.8, None, None),
    ]
    assert problem.events[0].obstacles is None and problem.events[1].obstacles[0].name == "ball"


def test_joint_lists_follow_the_files_order(tmp_path):
    given = load(tmp_path, ["joints"], [f"joint_{k}" for k in (2, 3, 4, 5, 6, 7, 1)])
    assert given.problems[0].start == (0, 0.6, 0.7, 0, -1.4, 0, 1.0)
    assert given.robot.limits.velocity.tolist() == [2, 1, 1, 1, 1, 1, 1]


def test_a_robot_file_is_found_beside_the_problems(tmp_path):
    text = find("robot", "iiwa14").read_text().replace("name: iiwa14", "name: mine")
    (tmp_path / "arm.yaml").write_text(text)
    assert load(tmp_path, ["robot"], "arm.yaml").robot.name == "mine"


def test_a_goal_merely_past_a_limit_is_left_to_the_planner(tmp_path):
    assert load(tmp_path, ["problems", 0, "goal"], [3.5] * 7).problems[0].goal.target[0] == 3.5


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (["robot"], "iiwa", "did you mean 'iiwa14'"),
        (["robot"], {"urdf": "panda.urdf"}, "the path of a file"),
        (["joints"], ["joint_1"] * 7, "joint_7 once"),
        (["limits", "velocity"], [85] * 7, "limits.velocity[0] is 85"),
        (["limits", "jerk"], [1] * 6, "7 numbers, not 6"),
        (["limits", "jerk"], 0, "limits.jerk is 0"),
        (["problems"], [], "at least one problem"),
        (["problems", 0, "start"], [0] * 6, "7 numbers, not 6"),
        (["problems", 0, "start", 1], 45, "start[1] is 45; expected a finite number, in radians"),
        (["problems", 0, "start", 1], math.nan, "start[1] is nan"),
        (["problems", 0, "goal"], None, "goal is empty"),
        (["problems", 0, "goal"], {"position": [0.5, 0, 0.5]}, "lacks the key 'orientation_xyzw'"),
        (["problems", 0, "goal", "orientation_xyzw"], [0] * 4, "of length 1"),
        (["problems", 0, "goal", "position"], [550, 0, 200], "in metres"),
        (["problems", 0, "goal", "joints"], [0] * 7, "has the key 'position'"),
        (["problems", 0, "goal", "speed"], 50, "speed is 50"),
        (["problems", 0, "goal", "touch"], ["fingers", "ball"], "a pair of names"),
        (["problems", 0, "goal", "touch"], [["finger", "ball"]], "did you mean 'fingers'"),
        (["problems", 0, "goal", "touch"], [["post", "ball"]], "a body of the robot"),
        (["problems", 0, "waypoint"], [], "did you mean 'waypoints'"),
        (["problems", 0, "obstacles", 0, "shape"], "cone", "shape is 'cone'"),
        (["problems", 0, "events", 1, "time"], 0.1, "the time of the event before"),
        (["problems", 0, "events", 1, "time"], 830, "in seconds"),
    ],
)
def test_a_mistake_is_named(tmp_path, place, value, words):
    with pytest.raises(InputError, match=r"p\.json") as error:
        load(tmp_path, place, value)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("more", "words"),
    [("name: problem-1", "2 problems are called"), ("events: [{time: 1}]", "changes nothing")],
)
def test_what_is_probably_a_slip_is_said(tmp_path, caplog, more, words):
    move = f"start: {[0] * 7}, goal: {[0.1] * 7}"
    (tmp_path / "p.yaml").write_text(f"problems: [{{{move}}}, {{{move}, {more}}}]")
    assert len(load_problems(tmp_path / "p.yaml").problems) == 2
    assert words in caplog.text
