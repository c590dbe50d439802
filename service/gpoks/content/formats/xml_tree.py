"""Parse XML within limits, forgiving only the slips that lose no text."""

import html
import re
from html.entities import html5
from typing import Any

from lxml import etree

from gpoks.errors import Kind, PollError

_CDATA = rb"<!\[CDATA\[.*?(?:\]\]>|\Z)"
_AMPERSAND = re.compile(_CDATA + rb"|&(?!#\d+;|#x[0-9a-fA-F]+;)(?:(\w+);)?", re.S)
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_PROSE = re.compile(rb"(<(title|description|summary|content:encoded)>)(.*?)(</\2>|\Z)", re.S)


def parse_xml(data: bytes) -> Any:
    """The root of a document in UTF-8. Default namespaces are removed, so that //item/title matches."""
    data = data.lstrip(b"\xef\xbb\xbf \t\r\n")
    if re.search(rb"<!ENTITY\s+(?:%\s+)?[^\s<]+\s+(?:SYSTEM|PUBLIC)", data):
        raise PollError(
            Kind.LIMIT,
            "the XML declares an external entity, which is never read; set raw to compare its bytes",
        )
    root, first_fault = _attempt(data)
    for repair in (_escape_ampersands, _escape_markup):
        if root is None:
            data = repair(data)
            root, _ = _attempt(data)
    if root is None:
        raise PollError(
            Kind.CONTENT, f"the XML is cut off or malformed ({first_fault}); if it stays so, set raw"
        )
    for element in root.iter(etree.Element):
        if element.prefix is None and element.tag.startswith("{"):
            element.tag = element.tag.rpartition("}")[2]
    return root


def _attempt(data: bytes) -> tuple[Any, str]:
    parser: Any = etree.XMLParser(
        encoding="utf-8",
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
        recover=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError:
        root = None
    # Recovery is on only to let undeclared prefixes pass. Any other fault may have cost text.
    faults = [
        error
        for error in parser.error_log
        if error.domain_name != "NAMESPACE" and (error.level_name != "WARNING" or "ENTITY" in error.type_name)
    ]
    for fault in faults:
        if re.search("amplification|entity (reference )?loop|entity nesting", fault.message, re.I):
            raise PollError(Kind.LIMIT, "the XML's entities expand too far; set raw to compare its bytes")
        if "depth" in fault.message:
            raise PollError(
                Kind.LIMIT, "the XML is nested more than 256 elements deep; set raw to compare its bytes"
            )
    if faults:
        return None, f"line {faults[0].line}: {faults[0].message.strip()[:200]}"
    return root, "no element"


def _escape_ampersands(data: bytes) -> bytes:
    known = {b"amp", b"lt", b"gt", b"quot", b"apos", *re.findall(rb"<!ENTITY\s+(\w+)", data)}

    def escape(match: re.Match[bytes]) -> bytes:
        if match[0].startswith(b"<") or match[1] in known:
            return match[0]
        characters = html5.get(match[0][1:].decode())
        return html.escape(characters).encode() if characters else b"&amp;" + match[0][1:]

    return _AMPERSAND.sub(escape, _CONTROL.sub(b"", data))


def _escape_markup(data: bytes) -> bytes:
    """Feeds built from templates often hold HTML that was not escaped."""

    def escape(match: re.Match[bytes]) -> bytes:
        inner = match[3] if b"<![CDATA[" in match[3] else match[3].replace(b"<", b"&lt;")
        return match[1] + inner + match[4]

    return _PROSE.sub(escape, data)


def name_of(element: Any) -> str:
    """The tag as written, with its prefix."""
    local: str = element.tag.rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def attributes_of(element: Any) -> str:
    pairs = sorted((name.rpartition("}")[2], value) for name, value in element.attrib.items())
    return "".join(f' {name}="{value}"' for name, value in pairs)
