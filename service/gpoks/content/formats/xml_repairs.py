"""Repairs for the usual slips in XML that is built from templates. None of them loses text."""

import html
import re
from html.entities import html5

from gpoks.content.formats.sniff import root_start

_DECLARATION = re.compile(rb"<\?xml\s[^<>]*>")
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_NUMBER = rb"\d{1,10}|[xX][0-9a-fA-F]{1,8}"
_SURROGATE_PAIR = re.compile(rb"&#(5[56]\d{3}|[xX][dD][89abAB][0-9a-fA-F]{2});&#(%b);" % _NUMBER)
_SUSPECT = re.compile(
    rb"(?P<kept><!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z))"
    rb"|&(?:#(?P<number>%b);|(?P<entity>\w+);)?" % _NUMBER + rb"""|<(?=[\s\d=<$-]|\w[^<>="']*+<)|\]\]>""",
    re.S,
)
_PROSE = re.compile(
    rb"(<(title|subtitle|description|summary|content|content:encoded)(?:\s[^<>]*)?(?<!/)>)(.*?)(</\2>|\Z)",
    re.S,
)


def repair_characters(data: bytes) -> bytes:
    """Mends bare ampersands and brackets, HTML's entities, forbidden characters and a faulty declaration."""
    known = {b"amp", b"lt", b"gt", b"quot", b"apos", *re.findall(rb"<!ENTITY\s+(\w+)", data)}

    def repair(match: re.Match[bytes]) -> bytes:
        if match["kept"] or match["entity"] in known:
            return match[0]
        if match["number"]:
            return _allowed_reference(match[0].decode())
        characters = html5.get(match[0][1:].decode()) if match["entity"] else None
        return html.escape(characters or match[0].decode()).encode()

    data = _CONTROL.sub(_without_control, data)
    start = root_start(data)
    data = _DECLARATION.sub(b"", data[:start]) + data[start:]
    return _SUSPECT.sub(repair, _SURROGATE_PAIR.sub(_join_surrogates, data))


def _without_control(match: re.Match[bytes]) -> bytes:
    return b" " if match[0].isspace() else b""


def _join_surrogates(match: re.Match[bytes]) -> bytes:
    high, low = (_code_point(number.decode()) for number in match.groups())
    if 0xD800 <= high < 0xDC00 <= low < 0xE000:
        return b"&#%d;" % (0x10000 + (high - 0xD800 << 10) + low - 0xDC00)
    return match[0]


def _allowed_reference(reference: str) -> bytes:
    point = _code_point(reference[2:-1])
    if point < 0x20:
        return b" " if chr(point).isspace() else b""
    if 0xD800 <= point < 0xE000 or point in (0xFFFE, 0xFFFF) or point > 0x10FFFF:
        return html.escape(reference).encode()
    return b"&#%d;" % point


def _code_point(number: str) -> int:
    return int(number[1:], 16) if number[0] in "xX" else int(number)


def escape_markup(data: bytes) -> bytes:
    """Feeds built from templates often hold HTML that was not escaped."""

    def escape(match: re.Match[bytes]) -> bytes:
        # What lies between two entries must not become one entry's text for want of an end tag.
        if b"<![CDATA[" in match[3] or re.search(rb"</(?:item|entry)>", match[3]):
            return match[0]
        return match[1] + match[3].replace(b"<", b"&lt;") + match[4]

    return _PROSE.sub(escape, data)
