from xml.etree import ElementTree

from support.ticking import mistakes, tree_file
from wmpc_bt.authoring import reference
from wmpc_bt.authoring.catalog import Catalog, inputs_of, outputs_of
from wmpc_bt.behaviours import NODES

CATALOG = Catalog(plugins=False)


def test_the_reference_page_is_current(pytestconfig):
    page = (pytestconfig.rootpath / "docs/nodes.md").read_text(encoding="utf-8")
    is_current = page == reference.markdown(CATALOG)
    assert is_current, "run `make docs`"


def test_every_node_and_port_is_described():
    for cls in CATALOG.values():
        assert reference.summary(cls), cls
        assert all(port.description for port in {**inputs_of(cls), **outputs_of(cls)}.values()), cls


def test_the_palette_has_our_nodes_and_defaults_that_read_back():
    models = {m.get("ID"): m for m in ElementTree.fromstring(reference.palette(CATALOG))[0]}
    assert models.keys() == {"ForEachObject", *(cls.__name__ for cls in NODES)}
    assert (models["Pick"].tag, models["IsHeld"].tag) == ("Action", "Condition")
    assert models["SetWaypoint"].find("inout_port").get("name") == "waypoints"
    assert models["TrackObject"].find("output_port").get("name") == "pose"
    for tag, model in models.items():
        for element in model.findall("input_port[@default]"):
            port = inputs_of(CATALOG[tag])[element.get("name")]
            assert port.convert(element.get("default")) == port.default_value


def test_a_tree_with_open_ports_and_the_palette_loads(tmp_path):
    (tmp_path / "palette.xml").write_text(reference.palette(CATALOG), encoding="utf-8")
    body = '<MoveStraight to="" by="0;0;0.1" frame="world" touch="" speed="1" stop="false"/>'
    assert mistakes(tree_file(tmp_path, body, '<include path="palette.xml"/>')) == []
