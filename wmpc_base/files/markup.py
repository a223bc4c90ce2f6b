"""Reading one XML file into elements that know their lines."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, Self
from xml.parsers import expat

from wmpc_base.errors import InputError
from wmpc_base.files.text import read_text

MAX_BYTES = 2 * 2**20  # of a file with all that it includes
MAX_ELEMENTS = 50_000  # each attribute counts as one too
_TOO_MANY = f"too many elements and attributes; the limit is {MAX_ELEMENTS}"

# Each alternative matches wherever it begins, so that the scan is linear in the text.
_MARKUP = re.compile(
    r"""<!--.*?(?:-->|\Z) | <!\[CDATA\[.*?(?:\]\]>|\Z)
      | <(?:[^<>"']++|"[^"]*+"?|'[^']*+'?)*+>?""",
    re.DOTALL | re.VERBOSE,
)
_UNESCAPED = re.compile(r"<|&(?!#?\w{1,32};)")


def brief(value: object) -> str:
    """Quote a user's value for a message.

    Args:
        value: Anything. Its `repr` is cut to 80 characters.
    """
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:76]}...{text[-1]}"


@dataclass(frozen=True, order=True)
class Source:
    """A line of a file; line 0 stands for the whole file."""

    file: Path
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}: line {self.line}" if self.line else str(self.file)

    def seen_from(self, other: Self | None) -> str:
        """This place in words, for a message about another place.

        Args:
            other: The place that the message is about. If it is in this file, the file is left out.
        """
        return f"line {self.line}" if other and other.file == self.file and self.line else str(self)


@dataclass(eq=False)
class Element:
    """One element; `text` is what stands directly inside it."""

    tag: str
    attributes: dict[str, str]
    source: Source
    children: list[Self] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def all(self, tag: str) -> list[Self]:
        """The direct children that have a tag, in the file's order.

        Args:
            tag: Such as ``link``.
        """
        return [child for child in self.children if child.tag == tag]


class XmlReader:
    """Reads files, within limits that hold for all of them together.

    Args:
        top: The top element that is expected, for messages.
        max_depth: The nesting allowed, not counting the two outermost elements.
    """

    def __init__(self, top: str, max_depth: int) -> None:
        self._top, self._max_depth = top, max_depth
        self._characters = self._elements = 0

    def read(self, path: Path, text: str | None = None) -> Element:
        """Read one file, and return its top element.

        Args:
            path: The XML file.
            text: Its content, if that is at hand. The path is then only named in messages.

        Raises:
            InputError: It cannot be read, is not XML, has a DOCTYPE, or is past a limit.
        """
        text = read_text(path, MAX_BYTES) if text is None else text
        self._characters += len(text)
        if self._characters > MAX_BYTES:
            limit = f"the limit is {MAX_BYTES // 2**20} MiB"
            raise InputError(f"{path}: the tree's files together are too large; {limit}")
        if text.count("<") > 4 * MAX_ELEMENTS:
            raise InputError(f"{path}: {_TOO_MANY}")
        body = text.lstrip()
        self._blank_lines = text[: len(text) - len(body)].count("\n")
        self._path, self._open = path, [Element("", {}, Source(path))]
        self._parser = parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._open.pop()
        parser.CharacterDataHandler = lambda words: self._open[-1].text.append(words)
        parser.buffer_text = True
        try:
            parser.Parse(_MARKUP.sub(_tolerate, body), True)
        except expat.ExpatError as error:
            raise InputError(self._explain(error, body)) from None
        return self._open[0].children[0]

    def _here(self) -> Source:
        return Source(self._path, self._parser.CurrentLineNumber + self._blank_lines)

    def _refuse_doctype(self, *_: object) -> NoReturn:
        raise InputError(f"{self._here()}: <!DOCTYPE> and its entities are not allowed; remove it")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1 + len(attributes)
        if self._elements > MAX_ELEMENTS:
            raise InputError(f"{self._here()}: {_TOO_MANY}")
        if len(self._open) > self._max_depth + 2:
            limit = f"the limit is {self._max_depth} levels"
            raise InputError(f"{self._here()}: nested too deeply; {limit}")
        element = Element(tag, attributes, self._here())
        self._open[-1].children.append(element)
        self._open.append(element)

    def _explain(self, error: expat.ExpatError, body: str) -> str:
        if not body:
            return f"{self._path}: the file is empty; expected {self._top}"
        lines = body.split("\n")
        line = lines[min(error.lineno, len(lines)) - 1].strip()
        problem, last = expat.ErrorString(error.code), self._open[-1]
        if last.tag and problem in ("mismatched tag", "no element found"):
            problem = f"<{last.tag}> of line {last.source.line} is not closed"
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            problem += "; values need straight quotes"
        place = Source(self._path, error.lineno + self._blank_lines)
        return f"{place}: not valid XML{f' at {brief(line)}' if line else ''}: {problem}"


def _tolerate(match: re.Match[str]) -> str:
    """Allow what BehaviorTree.CPP's reader does: && and < in a value, and -- in a comment."""
    markup = match[0]
    if markup.startswith("<!--"):
        return "\n" * markup.count("\n") if markup.endswith("-->") else markup
    if markup.startswith(("<!", "<?")):
        return markup
    return "<" + _UNESCAPED.sub(lambda sign: f"&#{ord(sign[0])};", markup[1:])
