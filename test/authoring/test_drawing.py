from itertools import combinations
from xml.etree import ElementTree

from support.ticking import tree_file
from wmpc_bt import authoring as bt
from wmpc_bt.authoring.caption import draw_text
from wmpc_bt.authoring.draw_svg import draw_svg
from wmpc_bt.authoring.load import read_tree
from wmpc_bt.behaviours import MoveThrough

BODY = """<Sequence name="&lt;script>&#155;">
    <SubTree ID="Wait" t="5" _skipIf="a &amp;&amp; b"/><Dance style="{x}"/><SubTree ID="Main"/>
</Sequence>"""
WAIT = '<BehaviorTree ID="Wait"><Sleep msec="{t}"/></BehaviorTree>'


def test_text(tmp_path):
    assert draw_text(read_tree(tree_file(tmp_path, BODY, WAIT), {}, ())[0]).splitlines() == [
        "Main",
        "└─ Sequence '<script>\ufffd'",
        '   ├─ SubTree Wait t="5" _skipIf="a && b"',
        '   │  └─ Sleep msec="{t}"',
        '   ├─ Dance [unknown] style="{x}"',
        "   └─ SubTree Main [contains itself]",
    ]


def test_a_python_tree_is_drawn_as_its_xml_would_be():
    move = bt.Scripted(MoveThrough(waypoints="0.5;0;0.3 | home", stop=True), _while="go")
    assert draw_text(read_tree(move, {}, ())[0]).splitlines()[1] == (
        '└─ MoveThrough waypoints="0.5;0;0.3;0;1;0;0 | home" stop="true" _while="go"'
    )


def test_svg_keeps_text_as_text_and_its_boxes_apart(tmp_path):
    svg = ElementTree.fromstring(draw_svg(read_tree(tree_file(tmp_path, BODY, WAIT), {}, ())[0]))
    assert {e.tag.partition("}")[2] for e in svg.iter()} == {"svg", "title", "rect", "text", "path"}
    assert {"<script>\ufffd", "Dance", '_skipIf="a && b"'} <= {e.text for e in svg.iter()}
    boxes = [
        [float(rect.get(name)) for name in ("x", "y", "width", "height")]
        for rect in svg.findall("{*}rect[@x]")
    ]
    for (x, y, width, height), (u, v, w, h) in combinations(boxes, 2):
        assert x + width < u or u + w < x or y + height < v or v + h < y
    assert max(x + width for x, _, width, _ in boxes) < float(svg.get("width"))
    assert max(y + height for _, y, _, height in boxes) < float(svg.get("height"))
