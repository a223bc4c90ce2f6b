"""A YAML loader with YAML 1.2's plain scalars, and xacro's tags for units."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import yaml

from wmpc_base.errors import one_of

# The unit that each tag's value is converted to, and the factor.
UNIT_TAGS = {
    "!radians": ("radians", 1.0),
    "!degrees": ("radians", math.pi / 180),
    "!meters": ("metres", 1.0),
    "!millimeters": ("metres", 0.001),
    "!foot": ("metres", 0.3048),
    "!inches": ("metres", 0.0254),
}
_MAX_EXPRESSION = 100  # characters
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_Parser: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Loader(_Parser):
    """Safe YAML that keeps keys as they were typed, and refuses a repeated one."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        """Build a mapping whose keys are all text. PyYAML calls this.

        Args:
            node: The parsed mapping.
            deep: Build nested values at once.
        """
        if not isinstance(node, yaml.MappingNode):
            _refuse(node, "expected a mapping")
        self.flatten_mapping(node)
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                _refuse(key, "a key is a list or a mapping; expected a name")
        return {key.value: self.construct_object(value, deep) for key, value in node.value}

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        """Refuse a repeated key, and merge in the keys of ``<<``. PyYAML calls this.

        Args:
            node: The parsed mapping, which is changed in place. Its own keys override merged ones.
        """
        if getattr(node, "flattened", False):
            return
        vars(node)["flattened"] = True
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    comma = "; a decimal comma must be a point" if key.value.isdigit() else ""
                    _refuse(key, f"the key {key.value!r} is given twice{comma}")
                seen.add(key.value)
        super().flatten_mapping(node)

    def _plain(self, node: yaml.ScalarNode) -> Any:
        """Read a plain scalar. YAML 1.1 would read 010 as 8, 1:30 as 90 and `no` as false."""
        text = self.construct_scalar(node)
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return {"true": True, "false": False}.get(text.lower(), text)

    def _converted(self, node: yaml.Node) -> float | list[float]:
        if isinstance(node, yaml.SequenceNode):
            return [_quantity(item, node.tag) for item in node.value]
        return _quantity(node, node.tag)

    def _unknown_tag(self, node: yaml.Node) -> NoReturn:
        _refuse(node, f"the tag {node.tag} is unknown; expected {one_of(node.tag, UNIT_TAGS)}")


for _tag in ("int", "float", "bool", "timestamp", "value"):
    Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", Loader._plain)
for _tag in UNIT_TAGS:
    Loader.add_constructor(_tag, Loader._converted)
Loader.add_constructor(None, Loader._unknown_tag)


def _refuse(node: yaml.Node, problem: str) -> NoReturn:
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _quantity(node: yaml.Node, tag: str) -> float:
    """A tagged number, or arithmetic such as ``pi / 2``, in radians or metres."""
    expected = "expected a number with a decimal point, or arithmetic such as pi/2"
    if not isinstance(node, yaml.ScalarNode) or len(node.value) > _MAX_EXPRESSION:
        _refuse(node, f"after {tag}, {expected}")
    if node.tag in UNIT_TAGS:
        tag = node.tag
    try:
        try:
            number = float(node.value)
        except ValueError:
            number = _evaluate(ast.parse(node.value.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        comma = " has a decimal comma" if "," in node.value else ""
        _refuse(node, f"{tag} {node.value!r}{comma}; {expected}")
    return number * UNIT_TAGS[tag][1]


def _evaluate(term: ast.expr) -> float:
    match term:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="pi"):
            return math.pi
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left), _evaluate(right))
    raise ValueError("not arithmetic")
