"""Drawing a tree as SVG: it grows to the right, and its nodes run from top to bottom."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self
from unicodedata import east_asian_width
from xml.sax.saxutils import escape

from wmpc_bt.authoring.caption import Caption, caption, heading
from wmpc_bt.authoring.spec import Spec, TreeSpec

_FONT, _LETTER, _LINE = 12, 7.3, 16  # px; a letter of a monospace font is about 0.6 em wide
_PAD, _ACROSS, _BETWEEN, _MARGIN, _HEAD = 7, 30, 8, 16, 72
_WRAP = textwrap.TextWrapper(56, subsequent_indent="\N{NBSP}" * 2, max_lines=4, placeholder="…")
_COLOURS = {  # fill, outline
    "Control": ("#e3edfb", "#3567ad"),
    "Decorator": ("#f0e7fa", "#7a4fb0"),
    "SubTree": ("#eceff1", "#546e7a"),
    "Condition": ("#fff3d1", "#a67a00"),
    "Action": ("#e2f4e5", "#34813f"),
    "Unknown": ("#ffffff", "#c0392b"),
}
_STYLES = {
    "kind": 'font-weight="bold"',
    "name": 'font-style="italic"',
    "detail": 'fill="#444"',
}


@dataclass
class _Box:
    """A node's rectangle, in px. Its first child lies level with it."""

    look: str
    lines: list[tuple[str, str]]  # style, text
    x: float
    y: float
    children: list[Self]

    @property
    def width(self) -> float:
        return max(_width(text) for _, text in self.lines) + 2 * _PAD

    @property
    def height(self) -> float:
        return len(self.lines) * _LINE + _PAD + 3

    def walk(self) -> Iterator[Self]:
        yield self
        for child in self.children:
            yield from child.walk()


def draw_svg(tree: TreeSpec) -> str:
    """Draw a tree as an SVG document, which needs only a monospace font and holds no script.

    Args:
        tree: The tree, as `read_tree` gives it.
    """
    root, bottom = _place(tree.root, _MARGIN, _HEAD)
    title = heading(tree)[:200]
    boxes = [*root.walk(), *_legend()]
    right = max(_MARGIN + _width(title) * 16 / _FONT, *(box.x + box.width for box in boxes))
    width, height = round(right + _MARGIN), round(bottom + _MARGIN)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-size="{_FONT}" '
        'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">',
        f"<title>{escape(title)}</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        f'<text x="{_MARGIN}" y="24" font-size="16" font-weight="bold">{escape(title)}</text>',
        *(part for box in boxes for part in _draw(box)),
        "</svg>",
    ]
    return "\n".join(parts) + "\n"


def _width(text: str) -> float:
    return sum(1 + (east_asian_width(letter) in "WF") for letter in text) * _LETTER


def _place(spec: Spec, x: float, y: float) -> tuple[_Box, float]:
    """A node's box with all below it, and where the lowest of them ends."""
    words = caption(spec)
    box = _Box("Unknown" if words.trouble else words.role, _lines(words), x, y, [])
    below = y
    for child in spec.children:
        placed, end = _place(child, x + box.width + _ACROSS, below)
        box.children.append(placed)
        below = end + _BETWEEN
    return box, max(y + box.height, below - _BETWEEN)


def _lines(words: Caption) -> list[tuple[str, str]]:
    kind = f"SubTree {words.kind}" if words.role == "SubTree" != words.kind else words.kind
    parts = [("kind", kind), ("name", words.name), *(("detail", text) for text in words.details)]
    parts += [("name", f"({words.trouble})")] * (words.trouble not in ("", "unknown"))
    lines = [(style, line) for style, text in parts for line in _WRAP.wrap(text[:1000])]
    return lines or [("kind", "?")]


def _legend() -> Iterator[_Box]:
    x: float = _MARGIN
    for look in _COLOURS:
        box = _Box(look, [("detail", look.lower())], x, 34, [])
        x += box.width + _BETWEEN
        yield box


def _draw(box: _Box) -> Iterator[str]:
    fill, outline = _COLOURS[box.look]
    level = (_LINE + _PAD + 3) / 2
    for child in box.children:
        start, fork = box.x + box.width, child.x - _ACROSS / 2
        path = f"M{start:.1f} {box.y + level} H{fork:.1f} V{child.y + level} H{child.x:.1f}"
        yield f'<path d="{path}" fill="none" stroke="#777"/>'
    dashes = ' stroke-dasharray="5 3"' * (box.look == "Unknown")
    yield (
        f'<rect x="{box.x:.1f}" y="{box.y}" width="{box.width:.1f}" height="{box.height}" '
        f'rx="{12 if box.look == "Condition" else 3}" fill="{fill}" stroke="{outline}"{dashes}/>'
    )
    for number, (style, text) in enumerate(box.lines, 1):
        place = f'x="{box.x + _PAD:.1f}" y="{box.y + number * _LINE + 1}"'
        yield f"<text {place} {_STYLES[style]}>{escape(text)}</text>"
