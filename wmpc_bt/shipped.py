"""Finding the trees, scenes, robots and grippers that come with the package."""

from functools import cache
from pathlib import Path

from wmpc_base.errors import InputError, one_of

_FOLDERS = {"tree": "trees"} | {kind: f"config/{kind}s" for kind in ("scene", "robot", "gripper")}
_SUFFIXES = (".xml", ".yaml", ".py")


@cache
def share() -> Path:
    """The folder that holds trees/, config/ and launch/: a checkout, or share/wmpc_bt."""
    parents = Path(__file__).resolve().parents
    for folder in (parents[1], *(parent / "share" / "wmpc_bt" for parent in parents)):
        if (folder / "package.xml").is_file():
            return folder
    raise FileNotFoundError(f"share/wmpc_bt was not installed with {parents[0]}; reinstall it")


def shipped(kind: str) -> dict[str, Path]:
    """The shipped files of a kind ("tree", "scene", "robot" or "gripper"), by name."""
    files = sorted((share() / _FOLDERS[kind]).glob("*"))
    return {path.stem: path for path in files if path.suffix in _SUFFIXES}


def find(kind: str, name: str | Path) -> Path:
    """The shipped file of that name, or else the file at that path."""
    files = shipped(kind)
    if str(name) in files:
        return files[str(name)]
    if not Path(name).is_file():
        raise InputError(
            f"there is no {kind} {str(name)!r}; expected a file, or {one_of(str(name), files)}"
        )
    return Path(name)
