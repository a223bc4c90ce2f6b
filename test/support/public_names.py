"""What the project offers to programs, and test/public_names.txt, which lists it.

Run this file to add new names to the list. It refuses to drop any.
"""

import inspect
import re
import sys
from enum import Enum
from functools import cached_property
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from wmpc_bt.behaviours import Condition, Node
from wmpc_bt.cli.main import app
from wmpc_bt.world.shape import Revolved, Shape

LIST = Path(__file__).parents[1] / "public_names.txt"
HEADING = """\
# The public names, which keep working from release to release. See CONTRIBUTING.md.
# An argument that ends in = is optional, and those after * are passed by keyword.
"""
# None stands for the module's __all__.
MODULES = {
    "wmpc_bt": None,
    "wmpc_bt.authoring": None,
    "wmpc_bt.behaviours": None,
    "wmpc_bt.cell.scene_file": ["load_scene"],
    "wmpc_bt.sim": None,
    "wmpc_perception.calibration": None,
    "wmpc_perception.cloud": None,
    "wmpc_perception.natnet_source": ["NatNetSettings", "NatNetSource"],
    "wmpc_perception.take": ["BodyTrack", "Take", "read_take"],
    "wmpc_perception.track": ["Track"],
    "wmpc_perception.tracker": ["Tracker", "TrackerSettings"],
}
# Other imports of those names, which the manual shows or has shown.
ALIASES = {
    "wmpc_base.errors.InputError": "wmpc_bt.InputError",
    "wmpc_base.pose.Pose": "wmpc_bt.Pose",
    "wmpc_bt.planning.ik.inverse_kinematics": "wmpc_bt.inverse_kinematics",
    "wmpc_bt.robot.robot_file.load_robot": "wmpc_bt.load_robot",
    "wmpc_perception.errors.InputError": "wmpc_bt.InputError",
    "wmpc_perception.pose.Pose": "wmpc_bt.Pose",
}
# What the rest of the project asks of a shape is not promised to users.
SHAPE_INTERNALS = {*dir(Revolved)} - {"at"}


def _signature(function):
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(w[0] == "*" for w in words):
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        words.append(stars + name + "=" * (parameter.default is not parameter.empty))
    return f"({', '.join(word for word in words if word not in ('self', 'cls'))})"


def _members(cls):
    """The attributes that classes of this project give to a class."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("wmpc")]
    fields = {name: None for base in ours for name in inspect.get_annotations(base)}
    return fields | {name: value for base in ours for name, value in vars(base).items()}


def _lines_of(path, thing):
    if not inspect.isclass(thing):
        yield path + (_signature(thing) if inspect.isfunction(thing) else "")
        return
    members = _members(thing)
    made_by_us = {"__init__", "__new__"} & members.keys() and not issubclass(thing, Enum)
    yield path + (_signature(thing) if made_by_us else "")
    if hasattr(thing, "INPUT_PORTS") and thing not in (Node, Condition):  # users subclass those
        for word, ports in (("inputs", thing.INPUT_PORTS), ("outputs", thing.OUTPUT_PORTS)):
            yield from [f"{path} {word}: {' '.join(sorted(ports))}"] * bool(ports)
        return
    internal = SHAPE_INTERNALS if issubclass(thing, Shape) else ()
    for name in sorted(name for name in members if name[0] != "_" and name not in internal):
        is_method = callable(getattr(members[name], "__func__", members[name]))
        is_method &= not isinstance(members[name], type | cached_property)
        yield f"{path}.{name}" + (_signature(getattr(thing, name)) if is_method else "")


def _commands(path, command):
    flags = (flag for option in command.params for flag in (*option.opts, *option.secondary_opts))
    yield f"{path} options: {' '.join(sorted(flag for flag in flags if flag[0] == '-'))}".rstrip()
    for name, subcommand in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(f"{path} {name}", subcommand)


def find(path):
    """The object with a dotted name, or None."""
    module, _, name = path.rpartition(".")
    try:
        return getattr(import_module(module), name, None)
    except ImportError:
        return None


def offered():
    """The lines of the list, as the code is now."""
    lines = list(_commands("wmpc-bt", get_command(app)))
    for module, names in MODULES.items():
        for path in (f"{module}.{name}" for name in sorted(names or import_module(module).__all__)):
            lines += _lines_of(path, thing) if (thing := find(path)) is not None else []
    return lines + [f"{a} is {b}" for a, b in ALIASES.items() if find(a) is find(b)]


def listed():
    """The lines of the list, as it was stored."""
    return [line for line in LIST.read_text(encoding="utf-8").splitlines() if line[0] != "#"]


def promises(lines):
    """The single things that a program may rely on: a name, an argument's place, a port."""
    found = set()
    for line in lines:
        if call := re.fullmatch(r"(.*?)\((.*)\)", line):
            path, words = call[1], call[2].split(", ") if call[2] else []
            by_place = next((k for k, word in enumerate(words) if word[0] == "*"), len(words))
            found |= {path} | {f"{path} takes {word.rstrip('=')}" for word in words if word != "*"}
            found |= {
                f"{path} takes {w.rstrip('=')} at {k}" for k, w in enumerate(words[:by_place])
            }
            found |= {f"{path} needs no {word[:-1]}" for word in words if word[-1] == "="}
        else:
            path, _, words = line.partition(":")
            found |= {path} | {f"{path}: {word}" for word in words.split()}
    return found


def _required(lines):
    calls = filter(None, (re.fullmatch(r"(.*?)\((.*)\)", line) for line in lines))
    return {call[1]: {w for w in call[2].split(", ") if w.isidentifier()} for call in calls}


def broken(before, now):
    """What a program that was written for the lines `before` can no longer rely on."""
    old, new = _required(before), _required(now)
    needs = [f"{path} needs no {name}" for path in old for name in new.get(path, set()) - old[path]]
    return sorted({*needs, *(promises(before) - promises(now))})


if __name__ == "__main__":
    now = offered()
    if lost := broken(listed(), now):
        sys.exit("These no longer hold:\n" + "\n".join(lost))
    LIST.write_text(HEADING + "".join(f"{line}\n" for line in now), encoding="utf-8")
