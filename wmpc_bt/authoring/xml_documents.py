"""The trees and node models of a file and of the files that it includes."""

import os
from pathlib import Path

from wmpc_base.errors import InputError, one_of
from wmpc_base.files.markup import Element, XmlReader
from wmpc_bt.authoring import version3
from wmpc_bt.authoring.errors import Mistake, TreeWarning, brief
from wmpc_bt.authoring.spec import MAX_DEPTH, ModelPort
from wmpc_bt.shipped import share

MAX_FILES = 100

ROLES = ("Action", "Condition", "Control", "Decorator", "SubTree")
# What editors save for their own use; it has no bearing on a run.
EDITOR_NOTES = (
    *("_description", "_collapsed", "_favorite", "_hardcoded", "_subtreeOnly"),
    *("_uid", "_fullpath", "_fullPath"),
)
_DIRECTIONS = {"input_port": "input", "output_port": "output", "inout_port": "inout"}


class Documents:
    """All that a file defines.

    Args:
        path: The first file. Those that it includes are read too.

    Attributes:
        trees: The <BehaviorTree> elements, by ID.
        models: The ports of each node or tree that a <TreeNodesModel> lists.
        files: The paths of all files that were read.
        top: The <root> of the first file.
    """

    def __init__(self, path: Path) -> None:
        self.trees: dict[str, Element] = {}
        self.models: dict[str, dict[str, ModelPort]] = {}
        self.mistakes: list[Mistake] = []
        self._reader = XmlReader('<root BTCPP_format="4">', MAX_DEPTH)
        self.files: set[Path] = set()
        self.top = self._load(path, None, ())

    def report(self, element: Element, text: str) -> None:
        """Add a mistake to `mistakes`.

        Args:
            element: The element, whose line the mistake names.
            text: What is wrong, and what is expected.
        """
        self.mistakes.append(Mistake(element.source, text))

    def allow(self, element: Element, *attributes: str) -> None:
        """Report an element's unknown attributes, and any text in it.

        Args:
            element: The element, whose line the mistake names.
            *attributes: The names that it may have, besides `EDITOR_NOTES`.
        """
        for name in element.attributes:
            if name not in (*attributes, *EDITOR_NOTES) and not name.startswith(("xmlns", "xsi:")):
                expected = one_of(name, attributes)
                self.report(
                    element, f"<{element.tag}> has the attribute {name!r}; expected {expected}"
                )
        self.forbid_text(element)

    def forbid_text(self, element: Element) -> None:
        """Report any text between an element's children.

        Args:
            element: The element, whose line the mistake names.
        """
        if text := "".join(element.text).strip():
            expected = "expected elements and <!-- comments --> only"
            self.report(element, f"<{element.tag}> holds the text {brief(text)}; {expected}")

    def _load(self, path: Path, version: str | None, within: tuple[Path, ...]) -> Element:
        self.files.add(path.resolve())
        root = self._reader.read(path)
        if root.tag != "root":
            raise InputError(
                f'{root.source}: the top is <{root.tag}>; expected <root BTCPP_format="4">'
            )
        version = root.attributes.get("BTCPP_format", version)
        if version is not None and (version := version.strip()) not in ("3", "4"):
            raise InputError(f"{root.source}: BTCPP_format is {brief(version)}; expected 4 or 3")
        self.allow(root, "BTCPP_format", "main_tree_to_execute", "project_name")
        self.mistakes += version3.upgrade(root, version)
        for element in root.children:
            if element.tag == "BehaviorTree":
                self._add_tree(element)
            elif element.tag == "TreeNodesModel":
                self._add_models(element)
            elif element.tag == "include":
                self._include(element, version, (*within, path.resolve()))
            else:
                expected = one_of(element.tag, ["BehaviorTree", "include", "TreeNodesModel"])
                self.report(element, f"<root> holds <{element.tag}>; expected {expected}")
        return root

    def _add_tree(self, element: Element) -> None:
        self.allow(element, "ID")
        name = element.attributes.get("ID", "").strip() or element.source.file.stem
        if name in self.trees:
            first = self.trees[name].source
            self.report(element, f"a second tree has the ID {name!r}; the first is at {first}")
        else:
            self.trees[name] = element

    def _add_models(self, models: Element) -> None:
        for model in models.children:
            if model.tag not in ROLES or "ID" not in model.attributes:
                expected = f"{one_of(model.tag, ROLES)}, with an ID"
                self.report(model, f"<TreeNodesModel> holds <{model.tag}>; expected {expected}")
                continue
            ports = self.models.setdefault(model.attributes["ID"].strip(), {})
            for port in model.children:
                if port.tag in _DIRECTIONS and "name" in port.attributes:
                    port.text.clear()  # its description
                    self.allow(port, "name", "type", "default", "description")
                    default = port.attributes.get("default", "")
                    declared = ModelPort(_DIRECTIONS[port.tag], default, port.source)
                    name = port.attributes["name"].strip()
                    if name in ports and ports[name].default != default:
                        first = ports[name].source.seen_from(port.source)
                        text = f"this replaces the default of the port {name} at {first}"
                        self.mistakes.append(TreeWarning(port.source, text))
                    ports[name] = declared
                elif port.tag not in ("MetadataFields", "description"):
                    expected = f"{one_of(port.tag, _DIRECTIONS)}, with a name"
                    self.report(port, f"<{model.tag}> holds <{port.tag}>; expected {expected}")

    def _include(self, element: Element, version: str | None, within: tuple[Path, ...]) -> None:
        self.allow(element, "path", "ros_pkg")
        path = self._included_path(element)
        if path is None:
            return
        if path.resolve() in within:
            cycle = " -> ".join(p.name for p in (*within[within.index(path.resolve()) :], path))
            self.report(element, f"the file includes itself: {cycle}; remove one <include>")
        elif path.resolve() not in self.files:
            if len(self.files) >= MAX_FILES:
                raise InputError(f"{element.source}: too many files; the limit is {MAX_FILES}")
            self._load(path, version, within)

    def _included_path(self, element: Element) -> Path | None:
        written = element.attributes.get("path", "").strip().replace("\\", "/")
        package = element.attributes.get("ros_pkg", "").strip()
        folder = _package_share(package) if package else element.source.file.parent
        if not written or element.children:
            self.report(element, 'expected <include path="FILE.xml"/>')
        elif folder is None:
            expected = "expected a package under AMENT_PREFIX_PATH"
            self.report(element, f"ros_pkg is {brief(package)}; {expected}")
        elif not os.path.isfile(folder / written):  # noqa: PTH113 (Path raises on a long name)
            self.report(element, f"<include> names {brief(written)}; no such file in {folder}")
        else:
            return folder / written
        return None


def _package_share(package: str) -> Path | None:
    if package == "wmpc_bt":
        return share()
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next(filter(os.path.isdir, (Path(p) / "share" / package for p in prefixes)), None)
