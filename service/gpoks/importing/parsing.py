"""XML and JSON within the limits."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.entities import html5
from typing import Any
from xml.parsers import expat

from gpoks.importing import limits
from gpoks.importing.entries import UnreadableFile

_AMPERSAND = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#\w+;|(?:amp|lt|gt|quot|apos);)(\w{1,32};)?", re.S)
_CHUNK = 1 << 20


@dataclass(slots=True)
class Element:
    """Names are in lower case, without a namespace prefix."""

    name: str
    attributes: dict[str, str]
    parent: "Element | None"
    depth: int
    pieces: list[str] = field(default_factory=list)
    has_children: bool = False

    @property
    def text(self) -> str:
        return "".join(self.pieces)


def elements(text: str) -> Iterator[Element]:
    """Each element as it ends, so children come before their parent. No tree is kept."""
    # Every element has either an end tag or an empty-element tag.
    limits.check(text.count("</") + text.count("/>"), limits.NODES, "XML elements")
    current = Element("", {}, None, 0)
    ended: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal current
        if attributes:
            attributes = {key.rpartition(":")[2].lower(): value for key, value in attributes.items()}
        current.has_children = True
        current = Element(name.rpartition(":")[2].lower(), attributes, current, current.depth + 1)
        limits.check_depth(current.depth)

    def end(name: str) -> None:
        nonlocal current
        ended.append(current)
        current = current.parent or current

    def doctype(name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        if has_declarations:
            raise UnreadableFile("The XML declares entities or other markup of its own; remove its DOCTYPE.")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: current.pieces.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    body = _AMPERSAND.sub(_escape, text.lstrip())
    try:
        for offset in range(0, len(body) + 1, _CHUNK):
            parser.Parse(body[offset : offset + _CHUNK].encode(errors="replace"), offset + _CHUNK > len(body))
            yield from ended
            ended.clear()
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(text.lstrip())].count("\n")
        raise UnreadableFile(
            f"The XML is not valid at line {line}: {expat.ErrorString(error.code)}; "
            "correct it or export it again."
        ) from None


def _escape(match: re.Match[str]) -> str:
    """Feed readers and sitemap scripts often write a bare & or an HTML entity."""
    if match[0].startswith("<"):
        return match[0]
    if characters := html5.get(match[1] or ""):
        return "".join(f"&#{ord(character)};" for character in characters)
    return "&amp;" + match[0][1:]


def load_json(text: str) -> Any:
    limits.check(text.count("{") + text.count("["), limits.NODES, "JSON arrays and objects")
    limits.check(text.count(","), 5 * limits.NODES, "JSON values")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise UnreadableFile(
            f"The JSON is not valid at line {error.lineno}: {error.msg}; correct it or export it again."
        ) from None
    except ValueError:
        raise UnreadableFile("The JSON has a number of thousands of digits; remove it.") from None
    except RecursionError:
        limits.check_depth(limits.DEPTH + 1)
    level, depth = [document], 0
    while level := [node for node in level if isinstance(node, dict | list)]:
        limits.check_depth(depth := depth + 1)
        level = [child for node in level for child in (node.values() if isinstance(node, dict) else node)]
    return document
