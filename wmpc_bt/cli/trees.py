"""The commands for writing trees: ``check``, ``show``, ``nodes`` and ``palette``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wmpc_base.errors import InputError, one_of
from wmpc_bt.cli import options
from wmpc_bt.cli.output import check_out, write_text

_UNCHECKED = (
    " (give --scene to check its objects and places too, and its contacts, joint limits, reach "
    "and gripper widths)"
)


def check(
    tree: options.Tree,
    scene: Annotated[
        str | None, typer.Option(help="A shipped scene or a file, to check the tree's names.")
    ] = None,
    settings: options.Inputs = None,
    node_files: options.Nodes = None,
    tree_id: options.TreeId = None,
) -> None:
    """Report a tree's mistakes, with file and line. Nothing moves."""
    from wmpc_bt.authoring import load_tree
    from wmpc_bt.authoring.errors import SOURCES
    from wmpc_bt.behaviours.scan import NO_SENSOR, ScanObjects, ScanObstacles
    from wmpc_bt.cell.scene_file import load_scene

    inputs = options.parse_inputs(settings)
    cell = None if scene is None else load_scene(scene)
    layout = cell.layout() if cell else None
    root = load_tree(tree, inputs=inputs, nodes=node_files, layout=layout, tree_id=tree_id)
    root.shutdown()
    if cell and cell.depth_sensor is None:
        for node in root.iterate():
            if isinstance(node, ScanObjects | ScanObstacles):
                raise InputError(f"{SOURCES.get(node, tree)}: {node.name} {NO_SENSOR}")
    count = len(root.warnings)
    warnings = f", but {count} {'warning' if count == 1 else 'warnings'}" * bool(count)
    _print(f"{tree}: no mistakes found{warnings}{'' if layout else _UNCHECKED}\n")


def show(
    tree: options.Tree,
    out: Annotated[
        Path | None, typer.Option(help="Write to this .svg or .txt file; else text is printed.")
    ] = None,
    settings: options.Inputs = None,
    node_files: options.Nodes = None,
    tree_id: options.TreeId = None,
) -> None:
    """Draw a tree as text or SVG, unknown nodes included."""
    from wmpc_bt.authoring.caption import draw_text
    from wmpc_bt.authoring.draw_svg import draw_svg
    from wmpc_bt.authoring.errors import TreeWarning
    from wmpc_bt.authoring.load import read_tree

    drawers = {".svg": draw_svg, ".txt": draw_text}
    if out and out.suffix.lower() not in drawers:
        raise InputError(f"--out is {out}; expected a name that ends in .svg or .txt")
    spec = read_tree(tree, options.parse_inputs(settings), node_files or (), tree_id)[0]
    if out is None:
        _print(draw_text(spec))
    else:
        check_out(out, spec.file, *(node_files or ()))
        write_text(out, drawers[out.suffix.lower()](spec))
    if not all(isinstance(mistake, TreeWarning) for mistake in spec.mistakes):
        print("wmpc-bt: the tree has mistakes; `wmpc-bt check` lists them", file=sys.stderr)


def nodes(
    name: Annotated[str | None, typer.Argument(help="Describe this node and its ports.")] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the whole reference.")
    ] = False,
    node_files: options.Nodes = None,
) -> None:
    """List the nodes that a tree can use."""
    from wmpc_bt.authoring import reference
    from wmpc_bt.authoring.catalog import Catalog

    usable = Catalog(node_files or ())
    catalog = reference.with_structure(usable)
    if name is not None:
        if name not in catalog:
            raise InputError(f"there is no node {name!r}; expected {one_of(name, catalog)}")
        _print(reference.entry(name, catalog[name]))
    elif markdown:
        _print(reference.markdown(usable))
    else:
        _print("".join(f"{tag:24} {reference.summary(cls)}\n" for tag, cls in catalog.items()))


def palette(
    out: Annotated[
        Path | None, typer.Option(help="Write to this file; else it is printed.")
    ] = None,
    node_files: options.Nodes = None,
) -> None:
    """Export the nodes as a <TreeNodesModel>, the form of Groot2's palettes."""
    from wmpc_bt.authoring import reference
    from wmpc_bt.authoring.catalog import Catalog

    text = reference.palette(Catalog(node_files or ()))
    if out is None:
        _print(text)
        return
    check_out(out, *(node_files or ()))
    if out.is_file() and b"<BehaviorTree" in out.read_bytes().replace(b"\0", b""):
        raise InputError(f"--out is {out}, which holds a tree; expected a file for the palette")
    write_text(out, text)


def _print(text: str) -> None:
    """Print, also where the terminal lacks line drawing or a letter of the user's."""
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(str.maketrans("└├│─", "`+|-"))
    sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
