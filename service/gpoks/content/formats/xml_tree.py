"""Parse XML within limits, forgiving only the slips that lose no text."""

import re
from contextlib import suppress
from typing import Any

from lxml import etree

from gpoks.content.formats.sniff import root_start
from gpoks.content.formats.xml_repairs import escape_markup, repair_characters
from gpoks.errors import Kind, PollError

_MOST_LOGGED = 100  # libxml2 logs no more than this, so an unknown entity might vanish unseen
_NAME = re.compile(rb"<(?:!DOCTYPE\s+)?([^\s/<>\[]{1,100})")


def parse_among_junk(data: bytes) -> tuple[Any, bytes]:
    """The root, and whatever follows its end tag if that is not XML. A root without an end is an error."""
    try:
        return parse_xml(data), b""
    except PollError as error:
        start = root_start(data)
        if error.kind is not Kind.CONTENT or not (name := _NAME.match(data, start)):
            raise
        ends = [tag.end() for tag in re.compile(rb"</%b\s*>" % re.escape(name[1])).finditer(data, start)]
        # An end tag may be quoted within the document, or repeated in the junk.
        for end in dict.fromkeys(ends[:1] + ends[-1:]):
            if data[end:].strip():
                with suppress(PollError):
                    return parse_xml(data[:end]), data[end:]
        raise


def parse_xml(data: bytes) -> Any:
    """The root of a document in UTF-8. Default namespaces are removed, so that //item/title matches."""
    data = data.lstrip(b"\xef\xbb\xbf \t\r\n")
    if re.search(rb"<!ENTITY\s+(?:%\s+)?[^\s<]+\s+(?:SYSTEM|PUBLIC)", data):
        raise PollError(
            Kind.LIMIT,
            "the XML declares an external entity, which is never read; set raw to compare its bytes",
        )
    root, first_fault = _attempt(data.replace(b"\0", b""))  # libxml2 may take a NUL for the end
    for repair in (repair_characters, escape_markup):
        if root is None:
            data = repair(data)
            root, _ = _attempt(data)
    if root is None:
        raise PollError(
            Kind.CONTENT, f"the XML is cut off or malformed ({first_fault}); if it stays so, set raw"
        )
    for element in root.iter(etree.Element):
        if element.prefix is None:
            namespace, _, local = element.tag.rpartition("}")
            if namespace and ":" not in local:  # lxml cannot set a name whose prefix is undeclared
                element.tag = local
    return root


def _parse(data: bytes, *, remove_pis: bool = True) -> tuple[Any, list[Any]]:
    parser: Any = etree.XMLParser(
        encoding="utf-8",
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
        recover=True,
        remove_comments=True,
        remove_pis=remove_pis,
    )
    try:
        return etree.fromstring(data, parser), list(parser.error_log)
    except etree.XMLSyntaxError:
        return None, list(parser.error_log)


def _is_read_to_the_end(data: bytes) -> bool:
    """Once libxml2 has logged anything, it stops at text after the root without saying so."""
    root, _ = _parse(data + b"<?gpoks-end?>", remove_pis=False)
    return root is not None and any(node.target == "gpoks-end" for node in root.itersiblings())


def _attempt(data: bytes) -> tuple[Any, str]:
    root, errors = _parse(data)
    # Recovery is on only to let undeclared prefixes pass. Any other fault may have cost text.
    faults = [
        error
        for error in errors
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
    if len(errors) >= _MOST_LOGGED and repair_characters(data) != data:
        return None, "too many faults"
    if errors and root is not None and not _is_read_to_the_end(data):
        return None, "it does not end with its root"
    return root, "no element"


def name_of(element: Any) -> str:
    """The tag as written, with its prefix."""
    local: str = element.tag
    if not local.startswith("{"):
        return local
    local = local.rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def attributes_of(element: Any) -> str:
    if not (items := element.items()):
        return ""
    pairs = sorted([(name.rpartition("}")[2], value) for name, value in items])
    return "".join([f' {name}="{value}"' for name, value in pairs])
