import re
from dataclasses import replace

import pytest

from support.ticking import mistakes, tree_file
from wmpc_base.pose import Pose
from wmpc_bt.authoring import load_tree
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.cell.spot import Spot
from wmpc_bt.shipped import shipped
from wmpc_bt.world.shapes import Box, Cup, Sphere

OPEN = """<BehaviorTree ID="Open"><OpenGripper width="{w}"/></BehaviorTree><TreeNodesModel>
    <SubTree ID="Open"><input_port name="w" default="0.3"/><input_port name="v" default="1"/>
    </SubTree></TreeNodesModel>"""
OFFSET = '<OffsetPose pose="0.5;0;0.3" by="{by}" result="{{p}}"/>'
SET_VIA = '<SetWaypoint waypoints="{w}" label="1" to="0.5;0;0.3"/>'


@pytest.fixture(scope="module")
def layout():
    poses = {"park": (0,) * 7, "007": (0,) * 7, "far": Pose((3, 0, 0))}
    cup = load_scene("cup").layout()
    solids = Box("crate", (0.2,) * 3), Sphere("lamp", 0.03)
    cups = Cup("tub", 0.1, 0.06), Cup("thimble", 0.015, 0.04)
    places = {"shed": (3, 0, 0), "cellar": (0.5, 0, -0.1), "spot": (0.5, 0, 0)}
    return replace(
        cup,
        objects=cup.objects | {shape.name: shape for shape in (*solids, *cups)},
        fixed=frozenset({"lamp"}),
        places={name: Spot(name=name, position=at) for name, at in places.items()},
        named_poses=poses,
    )


def through(waypoints):
    return f'<MoveThrough waypoints="{waypoints}"/>'


def write(key, value):
    return f'<SetBlackboard output_key="{key}" value="{value}"/>'


def file_of(folder, body):
    return tree_file(folder, f"<Sequence>{body}</Sequence>", OPEN)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<OpenGripper width="0.1"/>', "0 to 0.085 metres"),
        ('<OpenGripper width="40"/>', "40 looks like millimetres"),
        ('<Retreat distance="80"/>', "0.005 to 1 metres .80 looks like millimetres"),
        ('<MoveTo speed="25"/>', "per cent"),
        ('<Sleep msec="1.5"/>', "unit is milliseconds, and this looks like seconds"),
        (through("joints:10;20;0;-45;0;45;0"), "joint_.* radians .these look like degrees"),
        (through("home | joints:0;2.2;0;0;0;0;0"), "waypoint 2: .*joint_2 at 2.2.* radians$"),
        (through("1.0;0;0.3"), "out of reach .*in that orientation"),
        (through("1.2;0;1.2"), "less than 1.46 from its base"),
        (through("0.6;0;-0.1"), "0.100 m inside table"),
        (through("0.5;0;0.2 touch=finger:table"), "did you mean 'fingers'"),
        (through("0.5;0;0.2 touch=fingers:cup.flor"), "did you mean 'cup.floor'"),
        (through("0.5;0;0.2 touch=fingers:cylinder.floor"), "not in the cell"),
        (through("park;home"), r"parted by \|"),
        (write("goal", "park") + through("goal"), "for the entry, write {goal}"),
        ('<Place object="cylinder" target="cup" distance="15"/>', "15 looks like centimetres"),
        (through("0.5;0;0.2 touch=fingers:scanned_1"), "not in the cell"),
        (through("0.5;0;{z}"), "has a key within it"),
        ('<MoveTo pose="far"/>', "the pose 'far'.*out of reach"),
        ("<MoveStraight/>", "nowhere to go"),
        ('<MoveStraight by="0;0;120"/>', "look like millimetres"),
        ('<MoveStraight by="0;0;5"/>', "too far"),
        ('<MoveStraight to="0.5;0;0.3" by="1;0;0"/>', "1.5;0;0.3.* out of reach"),
        ('<OffsetPose pose="0;0;0" turn="0;0;45" result="{p}"/>', "look like degrees"),
        ('<IsAt object="cup" target="cup"/>', "the object too"),
        ('<SetWaypoint waypoints="{w}" label="a" to="home | home"/>', "2 waypoints"),
        ('<ScanObjects model="absent.stl"/>', "absent.stl"),
        ('<Parallel success_count="-7"><Detach/></Parallel>', "-1 or more"),
        ('<Open w="0.2"/>', "0.085 metres.*from Open's port w at line 2"),
        ("<Open/>", "0.3 is out of range"),
        ('<LoopDouble queue="0.02;0.2" value="{x}"><Open w="{x}"/></LoopDouble>', "0.2 is out"),
        (write("a", 0.2) + write("b", "{a}") + '<Open w="{b}"/>', "0.2 is out"),
        (write("a", 4) + '<Script code="b := a * 0.05"/><Open w="{b}"/>', "0.2 is out"),
        (write("a", "0,2") + '<Script code="b := a * 2"/>', "decimal comma"),
        (write("a", "perhaps") + '<Detach _skipIf="a"/>', "expected true or false"),
        ('<Script code="a := True"/>', "write true"),
        ('<Script code="a := cup"/>', "in quotes"),
        (through("joints:0;2;0;-2;0;0;0"), "the tool is .* m inside table"),
        ('<OffsetPose pose="0;0;0" turn="0;0;15" result="{p}"/>', "look like degrees"),
        (OFFSET.format(by="0;0;-0.4") + through("{p}"), "0.100 m inside table.*from OffsetPose"),
        (write("w", "500;0;300") + SET_VIA, "look like millimetres"),
        (write("a", 0.05) + write("a", 0.2) + '<Open w="{a}"/>', "0.2 is out"),
        (write("t", 1) + '<OpenGripper width="0.2" timeout="{t}" _skipIf="t > 2"/>', "0.2 is out"),
    ],
)
def test_mistakes(tmp_path, layout, body, message):
    (found,) = mistakes(file_of(tmp_path, body), layout=layout)
    assert re.search(message, found)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<MoveTo timeout="5000"/>', "looks like milliseconds; if so, write 5$"),
        ('<Sleep msec="3"/>', "looks like seconds; if so, write 3000"),
        ('<Timeout msec="30"><MoveTo/></Timeout>', "too short for a motion"),
        (through("0.5;0;0.8;0;0;1;0"), "wxyz order.* as 0;1;0;0"),
        (through("0.5;0;0.8;0;0;0;1"), "straight up"),
        (through("0.5;0;0.3 tolerance=0.1 stop | home"), "tolerance has no effect"),
        (through("home free_rotation"), "free_rotation has no effect"),
        ('<MoveThrough waypoints="home speed=0.8" speed="0.2"/>', "also limits"),
        ('<MoveStraight to="0.5;0;0.3" frame="tool"/>', "no effect without by"),
        ('<MoveTo name="park"/>', 'write pose="park"'),
        ('<OffsetPose pose="0;0;0" by="0;0;0.1"/>', "new pose is lost"),
        ('<Open w="0.05" v="0.1"/>', "port v has no effect"),
        (f"<Fallback>{through('2;0;0')}<MoveTo/></Fallback>", "out of reach"),
        (write("x", 1) + '<Detach _skipIf="x = 2"/>', "write == to compare"),
        (write("x", 1) + '<Script code="x == 2"/>', "nothing uses"),
        (f'<Switch2 variable="x" case_1="a" case_2="b">{"<Detach/>" * 3}</Switch2>', "{braces}"),
        ('<RemoveWaypoint waypoints="{w}" label="via"/>', "no SetWaypoint has the label"),
        ('<MoveTo timeout="0"/>', "0 does not mean for ever"),
        ('<Pick object="cylinder" settle="30"/>', "longer than the timeout of 20"),
        ('<Pick object="cylinder" speed_in="5"/>', "5 is in m/s, and looks like centimetres"),
        ('<Pick object="crate"/>', "at 0.200 m it is too wide"),
        ('<Pick object="lamp"/>', "lists it as an obstacle"),
        ('<Place object="cylinder" target="shed"/>', "shed is 3.00 m from the base"),
        ('<FindGrasp object="cup" pose="{p}" before="{p}"/>', "one of the two is lost"),
        (write("speed", 0.2) + "<MoveTo/>", 'write speed="{speed}"'),
        ('<LoopInt queue="1;2" value="{n}"><MoveTo/></LoopInt>', "no node reads {n}"),
        ("<Parallel><OpenGripper/><CloseGripper/></Parallel>", "overrides OpenGripper"),
        ('<OffsetPose pose="0;0;0" turn="0;0;7.854" result="{p}"/>', "looks like degrees"),
        (through("0.5;0;0.2 touch=fingers:link_2"), "allows nothing"),
        (through("0.5;0;0.3 tolerance=2 stop | home"), "tolerance has no effect"),
        ('<Pick object="tub"/>', "at 0.206 m it is too wide"),
        ('<Place object="cylinder" target="crate" relation="in"/>', "crate is not hollow"),
        ('<IsAt object="cylinder" target="table" relation="beside"/>', "table has no edge"),
        ('<Place object="cylinder" target="lamp"/>', "lamp is round"),
        (
            '<Place object="cylinder" target="thimble"/>',
            "0.0400 m across.* 0.0300 m wide inside, so 10.8 mm of play",
        ),
        ('<Place object="cylinder" target="cellar"/>', "cellar is 0.100 m inside table"),
        ('<Pick object="cylinder"/><MoveTo/><Pick object="cup"/>', "still holds cylinder"),
        ('<TrackObject object="cup" pose="{p}"/>' + through("{p}"), "the object's own centre"),
        # A bad value that need not reach its node does not keep the tree from running.
        (write("p", "0;0;0") + write("p", "0.5;0;0.3") + through("{p}"), "out of reach"),
        (write("w", "0;0;0 | home") + SET_VIA, "waypoint 1: .*out of reach"),
        (write("a", 0.2) + '<OpenGripper width="{a}" _skipIf="a > 0.08"/>', "0.2 is out"),
        ('<MoveThrough waypoints="3;0;0" _skipIf="true"/>', "out of reach"),
        (f'<Repeat num_cycles="0">{through("3;0;0")}</Repeat>', "out of reach"),
        (write("big", 0) + '<OpenGripper width="0.14" _skipIf="!big"/>', "0.14 is out"),
        ("<Fallback><MoveStraight/><MoveTo/></Fallback>", "nowhere to go"),
        ('<Fallback><MoveStraight by="0;0;5"/><MoveTo/></Fallback>', "too far"),
        ('<SetWaypoint waypoints="{w}" label="1" to="3;0;0"/>' + SET_VIA, "out of reach"),
        (write("n", 0) + '<Detach _onFailure="x := 1 / n"/>', "not a finite number"),
    ],
)
def test_warnings(tmp_path, layout, caplog, body, message):
    root = load_tree(file_of(tmp_path, body), layout=layout)
    assert root.warnings == [r.message for r in caplog.records if r.name.startswith("wmpc_bt.a")]
    (found,) = root.warnings
    assert re.search(f"line 2: .*{message}", found)


@pytest.mark.parametrize(
    "body",
    [
        '<OpenGripper width="0.085"/><MoveTo timeout="3600" stop="Yes"/>',
        through("0.5;0;0.3;0;0.707;0.707;0 | 007 | 0.5;0;0.3 tolerance=0.05"),
        through("0.5;0;0 touch=table:fingers,cylinder:cup.floor touch=gripper:cup"),
        "<ScanObstacles/>" + through("0.5;0;0.3 touch=fingers:scanned_2"),
        '<MoveStraight by="0;0;-0.1" touch="cup.floor;table"/>',
        write("a", "no") + '<Detach _skipIf="a" _while="!a || a == true"/>',
        '<Script code="w := 5; w /= 100"/><Open w="{w}"/>',
        OFFSET.format(by="0;0;0.1") + through("{p}"),
        '<WaitForObject object="lamp" timeout="0"/><Place object="cylinder" target="crate"/>',
        '<Pick object="cylinder"/><Place object="cylinder" target="tub"/><Pick object="cup"/>',
        '<Pick object="cylinder"/><OpenGripper/><Place object="cup" target="spot" relation="in"/>',
        '<TrackObject object="cup" pose="{p}"/><MoveStraight to="{p}" by="0;0;0.3"/>',
    ],
)
def test_what_is_right_gets_no_word(tmp_path, layout, body):
    assert load_tree(file_of(tmp_path, body), layout=layout).warnings == []


@pytest.mark.parametrize(("height", "is_in_the_air"), [(0.09, False), (0.2, True)])
def test_a_place_is_in_the_air_only_if_no_object_could_be_under_it(tmp_path, height, is_in_the_air):
    places = {"up": Spot(name="up", position=(0.5, 0, height))}
    layout = replace(load_scene("cup").layout(), places=places)  # the cup is 0.09 m high
    root = load_tree(file_of(tmp_path, '<Place object="cylinder" target="up"/>'), layout=layout)
    assert ["0.200 m above table" in text for text in root.warnings] == [True] * is_in_the_air


@pytest.mark.parametrize("name", shipped("tree"))
def test_shipped_trees_get_no_warning(name):
    scene = load_scene(name if name in shipped("scene") else "cup")
    assert load_tree(name, layout=scene.layout()).warnings == []


@pytest.mark.parametrize(
    "body",
    [through("joints:0;45;0;0;0;0;0"), through("400;0;200"), '<OpenGripper width="40"/>'],
)
def test_wrong_units_are_found_without_a_scene(tmp_path, body):
    (found,) = mistakes(file_of(tmp_path, body))
    assert re.search("looks? like (degrees|millimetres)", found)
