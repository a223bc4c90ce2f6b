import pytest

from wmpc_base.errors import InputError
from wmpc_base.pose import Pose
from wmpc_bt.behaviours.literals import NamedWaypoint, Names, Vector, Waypoints, convert
from wmpc_bt.planning.waypoint import Waypoint

DOWN = (0, 1, 0, 0)


@pytest.mark.parametrize(
    ("given", "data_type", "expected"),
    [
        (" 0.25 ", float, 0.25),
        (2, float, 2.0),
        ("3", int, 3),
        ("True", bool, True),
        ("0", bool, False),
        ("Yes", bool, True),
        ("no", bool | None, False),
        ("1; 2 ;3", Vector, (1, 2, 3)),
        ([1, 2, 3], Vector, (1, 2, 3)),
        ("a; b", Names, ("a", "b")),
        ("0.5;0;0.3", Pose, Pose((0.5, 0, 0.3), DOWN)),
        ("0.5;0;0.3;0;0;0;1", Pose, Pose((0.5, 0, 0.3))),
        (Pose(), Waypoints, (Waypoint(Pose(), id=1),)),
    ],
)
def test_values(given, data_type, expected):
    assert convert(given, data_type) == expected


def test_waypoints_with_options():
    text = "0.5; 0; 0.3 tolerance = 0.05 |\n joints: 1;2 straight touch=a:b,c:d | home stop"
    assert convert(text, Waypoints) == (
        Waypoint(Pose((0.5, 0, 0.3), DOWN), id=1, tolerance=0.05),
        Waypoint((1, 2), id=2, straight=True, touch=(("a", "b"), ("c", "d"))),
        NamedWaypoint("home", {"id": 3, "stop": True}),
    )


@pytest.mark.parametrize(
    ("given", "data_type", "words"),
    [
        ("0,1", float, "not a number"),
        ("nan", float, "not a number"),
        (True, float, "not a number"),
        ("2.5", int, "whole number"),
        ("maybe", bool, "true or false"),
        ("1;2", Vector, "x;y;z"),
        (5, str, "not a str"),
        ("0;0.3;0;-1.5;0;1.5;0", Pose, "joints:"),
        ("0;0.3;0;-1.5;0;1.5;0", Waypoints, "joints:"),
        ("0.5;0;0.3 strait", Waypoints, "did you mean 'straight'"),
        ("home speed=2", Waypoints, "speed is 2"),
        ("home ||", Waypoints, "not a waypoint"),
        ("0.5 0 0.3", Waypoints, "x;y;z"),
        ("0,5;0;0,3", Waypoints, "decimal comma"),
        ("0.5, 0, 0.3", Pose, "parted by ;"),
        ("5 cm", float, "without a unit"),
        ("nan", float | None, "not a number"),
        pytest.param(10**400, float, "not a number", id="huge"),
        ({0.1, 0.2, 0.3}, Vector, "not a vector"),
        ("home speed=0.2 speed=0.9", Waypoints, "speed twice"),
        ("home upright=15", Waypoints, "15 looks like degrees"),
        ("home touch=table", Waypoints, "pairs of names"),
        ([Waypoint(Pose())] * 2, Waypoints, "both have the id"),
        ([[0.5, 0, 0.3]], Waypoints, "not a waypoint"),
    ],
)
def test_refusals(given, data_type, words):
    with pytest.raises(InputError, match=words):
        convert(given, data_type)


def test_repeated_contacts_add_up():
    (point,) = convert("0.5;0;0.3 touch=a:b touch=c:d", Waypoints)
    assert point.touch == (("a", "b"), ("c", "d"))
