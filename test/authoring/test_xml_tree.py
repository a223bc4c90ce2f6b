import re

import pytest

from support.ticking import Bench, mistakes, tree_file
from wmpc_bt.authoring import load_tree
from wmpc_bt.authoring.caption import draw_text
from wmpc_bt.authoring.load import read_tree


def write(path, content, attributes='BTCPP_format="4"'):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"<root {attributes}>{content}</root>")
    return path


def tree(name, body):
    return f'<BehaviorTree ID="{name}">{body}</BehaviorTree>'


def result(path, **options):
    bench = Bench()
    root = bench.start(load_tree(path, **options))
    assert bench.tick() == ":S"
    return dict(root.blackboard)


def test_explicit_tags_and_what_editors_save(tmp_path):
    body = """<Control ID="Sequence" _collapsed="true" _description="Counts">
        <Action ID="Script" name="" code="x := 1" _skipIf=""/>
        <Decorator ID="RunOnce" then_skip=""><Condition ID="ScriptCondition" code="x"/></Decorator>
    </Control>"""
    assert result(tree_file(tmp_path, body)) == {"x": 1}


def test_the_main_trees_defaults_give_way_to_inputs(tmp_path):
    model = """<TreeNodesModel><SubTree ID="Main">
        <input_port name="a" default="1"/><input_port name="b" default="2">The other.</input_port>
    </SubTree><Action ID="Script"><input_port name="code" default="c := a + b"/></Action>
    </TreeNodesModel>"""
    assert result(tree_file(tmp_path, "<Script/>", model), inputs={"b": "5"})["c"] == 6


def test_includes_are_relative_to_their_file_and_are_read_once(tmp_path, monkeypatch):
    write(tmp_path / "parts/leaf.xml", tree("Leaf", '<Script code="@n += 1"/>'), "")
    write(tmp_path / "parts/middle.xml", '<include path="leaf.xml"/>' + tree("Middle", "<Leaf/>"))
    (tmp_path / "share").mkdir()
    write(tmp_path / "share/mine/far.xml", tree("Far", '<Script code="@n *= 10"/>'))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    includes = r"""<include path="parts\middle.xml"/><include path="parts/leaf.xml"/>
        <include ros_pkg="mine" path="far.xml"/>"""
    main = write(
        tmp_path / "a.xml", includes + tree("A", "<Sequence><Middle/><Leaf/><Far/></Sequence>")
    )
    assert result(main, inputs={"n": 0}) == {"n": 20}


def test_a_shipped_tree_can_be_included(tmp_path):
    include = '<include ros_pkg="wmpc_bt" path="trees/pick_and_place.xml"/>'
    assert (
        mistakes(tree_file(tmp_path, '<SubTree ID="pick_and_place" object="can"/>', include)) == []
    )


def test_files_that_include_each_other(tmp_path):
    other = write(tmp_path / "other.xml", '\n<include path="tree.xml"/>')
    (found,) = mistakes(tree_file(tmp_path, "<AlwaysSuccess/>", '<include path="other.xml"/>'))
    assert found.startswith(
        f"{other}: line 2: the file includes itself: tree.xml -> other.xml -> tree"
    )


@pytest.mark.parametrize(
    ("body", "extra", "message"),
    [
        ('<SubTree ID="Main"/>', "", "line 2: Main contains itself: Main -> Main"),
        (
            "<A/>",
            tree("A", "<B/>") + tree("B", "<A/>"),
            r"contains itself: (A -> B -> A|B -> A -> B)",
        ),
        ("<AlwaysSuccess/>", tree("Unused", "<Unused/>"), "contains itself"),
        ("<AlwaysSuccess/>", tree("Unused", "<Sleep/>"), "Sleep needs its port msec"),
        ("<Sequnce><AlwaysSuccess/></Sequnce>", "", "line 2: unknown node.*mean 'Sequence'"),
        ('<pick object="cup"/>', "", "did you mean 'Pick'"),
        ('<SubTree ID="Fech"/>', tree("Fetch", "<Detach/>"), "unknown subtree.*mean 'Fetch'"),
        ("<Action/>", "", "<Action> has no ID"),
        ('<Detach _skipif="1"/>', "", "did you mean '_skipIf'"),
        ('<Detach _autoremap="true"/>', "", "has the attribute '_autoremap'"),
        ('<A _autoremap="all"/>', tree("A", "<Detach/>"), "bad _autoremap: 'all'"),
        ("<A><Detach/></A>", tree("A", "<Detach/>"), "expected no children"),
        ("<Script code='1'>x := 1</Script>", "", "holds the text 'x := 1'"),
        ("<Detach/><Detach/>", "", "has 2 top nodes"),
        ("<Detach/>", tree("Main", "<Detach/>"), "a second tree has the ID 'Main'"),
        ("<Detach/>", '<Include path="a.xml"/>', "did you mean 'include'"),
        ("<Detach/>", '<include path="none.xml"/>', "'none.xml'; no such file"),
        ("<Detach/>", '<include ros_pkg="none" path="a.xml"/>', "AMENT_PREFIX_PATH"),
        ("<Selector><Detach/></Selector>", "", "write Fallback"),
        (
            "<BlackboardCheckInt><Detach/></BlackboardCheckInt>",
            "",
            "version 3: write <Precondition",
        ),
        (
            "<A/>",
            tree("A", "<Detach/>")
            + '<TreeNodesModel><SubTree ID="A"><input_port name="x"/></SubTree></TreeNodesModel>',
            "A needs its port x, which has no default",
        ),
    ],
)
def test_mistakes(tmp_path, body, extra, message):
    (found,) = mistakes(tree_file(tmp_path, body, extra))
    assert re.search(message, found)


def test_the_main_tree_is_the_one_that_no_other_calls(tmp_path):
    path = tmp_path / "tree.xml"
    write(path, tree("Sub", '<Script code="@x := 1"/>') + tree("Top", "<Sub/>"))
    assert result(path) == {"x": 1}
    write(path, tree("A", "<Detach/>") + tree("B", "<Detach/>"))
    expected = "expected one of A, B, named there or with --tree ID"
    assert mistakes(path) == [f"line 1: <root> lacks main_tree_to_execute; {expected}"]


@pytest.mark.parametrize(("calls", "message"), [(2, "the limit is 10000"), (1, "100 levels")])
def test_subtrees_that_expand_past_a_limit(tmp_path, calls, message):
    count = 40 if calls == 2 else 900
    trees = [tree(f"T{n}", f"<Sequence>{f'<T{n + 1}/>' * calls}</Sequence>") for n in range(count)]
    path = tree_file(tmp_path, "<T0/>", "".join(trees) + tree(f"T{count}", "<AlwaysSuccess/>"))
    assert message in mistakes(path)[0]


def test_a_long_value_in_a_subtree_that_is_called_often(tmp_path):
    loop = tree("T", f'<LoopString queue="{"a;" * 5000}"><Detach/></LoopString>')
    path = tree_file(tmp_path, f"<Sequence>{'<T/>' * 1000}</Sequence>", loop)
    assert "the limit is 500000 characters" in mistakes(path)[0]


def test_too_many_included_files(tmp_path):
    for n in range(101):
        write(tmp_path / f"{n}.xml", f'<include path="{n + 1}.xml"/>')
    assert "too many files; the limit is 100" in mistakes(tmp_path / "0.xml")[0]


def test_version_3(tmp_path):
    body = """<SequenceStar><SetBlackboard output_key="x" value="1"/>
        <Parallel success_threshold="1" failure_threshold="2"><AlwaysFailure/>
          <RetryUntilSuccesful num_attempts="2"><SubTree ID="Add" n="x"/></RetryUntilSuccesful>
        </Parallel>
        <SubTreePlus ID="Add" n="{x}"/><SubTree ID="Copy" __shared_blackboard="true"/>
    </SequenceStar>"""
    others = tree("Add", '<Script code="n += 1"/>') + tree("Copy", '<Script code="y := x"/>')
    path = write(tmp_path / "old.xml", tree("Main", body) + others, 'BTCPP_format="3"')
    assert result(path) == {"x": 3, "y": 3}
    write(path, tree("Main", body) + others, "")
    assert "n='x', a key in version 3 and text in version 4; say which" in mistakes(path)[0]


# The habits of other applications' files, each with the number of nodes that are unknown here.
FOREIGN = {
    "own control nodes and decorators": (
        """<BehaviorTree ID="Patrol"><RoundTrip name="Legs">
          <Throttle hz="2.0"><Sequence><Plan goal="{goal}" route="{route}"/></Sequence></Throttle>
          <KeepRunningUntilFailure><Drive route="{route}" error="{code}"/></KeepRunningUntilFailure>
          <Repeat num_cycles="3"><ReactiveFallback><Docked/><Dock/></ReactiveFallback></Repeat>
        </RoundTrip></BehaviorTree>""",
        6,
    ),
    "explicit tags, an editor's attributes and absent subtrees": (
        """<!--/////--><BehaviorTree ID="Fetch a Part" _description="Fetches" _favorite="false">
          <Control ID="Sequence" name="Top">
            <Action ID="Locate" part="{part}" timing="[{mode: fast}]" timeout="-1.000000"/>
            <Decorator ID="Inverter"><Condition ID="IsEmpty" part="{part}"/></Decorator>
            <Decorator ID="ForEach" items="{part}"><SubTree ID="Shut Hand" _collapsed="true"/>
            </Decorator>
          </Control></BehaviorTree>
        <TreeNodesModel><SubTree ID="Fetch a Part">
          <MetadataFields><Metadata runnable="false"/></MetadataFields>
          <inout_port name="part" default="{part}"/><inout_port name="by" default="0;0;-0.1"/>
        </SubTree></TreeNodesModel>""",
        4,
    ),
    "a node model, and a count from the blackboard": (
        """<BehaviorTree ID="Search"><Sequence><ListRooms count="{count}" rooms="{rooms}"/>
          <RetryUntilSuccessful num_attempts="{count}"><Visit rooms="{rooms}"/>
          </RetryUntilSuccessful></Sequence></BehaviorTree>
        <TreeNodesModel>
          <Action ID="ListRooms"><output_port name="count"/><output_port name="rooms"/></Action>
          <Action ID="Visit" editable="true"><inout_port name="rooms"/></Action>
        </TreeNodesModel>""",
        2,
    ),
    "no main tree named, and one subtree used twice": (
        """<BehaviorTree ID="Day"><Sequence><SubTree ID="Nap" name="Noon"/>
          <SubTree ID="Nap" name="Night"/></Sequence></BehaviorTree>
        <BehaviorTree ID="Nap"><Sleep msec="300"/></BehaviorTree>
        <TreeNodesModel><Action ID="Sleep"><input_port name="msec"/></Action></TreeNodesModel>""",
        0,
    ),
    "an included file without a version, called by a bare tag": (
        '<include path="parts/checks.xml"/>' + tree("Main", "<Sequence><Checks/><Go/></Sequence>"),
        2,
    ),
}


@pytest.mark.parametrize("habit", FOREIGN)
def test_other_applications_trees_are_drawn_and_have_only_unknown_nodes(tmp_path, habit):
    checks = tree("Checks", '<SequenceWithMemory><Action ID="IsCharged"/></SequenceWithMemory>')
    write(tmp_path / "parts/checks.xml", checks, "")
    content, count = FOREIGN[habit]
    path = write(tmp_path / "main.xml", content)
    found, drawing = mistakes(path), draw_text(read_tree(path, {}, ())[0])
    unknown = [re.search(r"unknown (?:node|subtree) '(.*?)'", line) for line in found]
    assert all(unknown)
    assert drawing.count("[unknown]") == len(unknown) == count
    assert all(match[1] in drawing for match in unknown)
