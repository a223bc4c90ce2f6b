"""An XML tree with a loop, a subtree and scripts: a wrong name is caught, and then it runs."""

from pathlib import Path

from wmpc_base.errors import InputError
from wmpc_bt.authoring import load_tree
from wmpc_bt.cell.scene_file import load_scene
from wmpc_bt.sim import simulate

file, scene = Path(__file__).parent / "hover" / "tree.xml", load_scene("cup")
try:
    load_tree(file, inputs={"objects": "cylinder;cupp"}, layout=scene.layout())
except InputError as mistake:
    print(mistake)

tree = load_tree(file, layout=scene.layout())
result = simulate(tree, scene)
assert result.success, result.reason
print(f"hovered over {tree.blackboard['seen']} objects in {result.duration:.1f} s")
