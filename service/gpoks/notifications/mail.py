"""The HTML part of a mail. Apprise makes the plain part from it, so both say the same."""

import re
from html import escape

from gpoks.content.diff import marked

# By a line's first two characters: its background, and the element and colour of its changed words.
# The styles are inline, because many mail clients drop a style sheet.
_STYLES = {"- ": ("#ffebe9", "del", "#ffb8b3"), "+ ": ("#e6ffec", "ins", "#9be9a8")}


def _changed_line(sign: str, parts: list[tuple[str, bool]]) -> str:
    background, element, colour = _STYLES[sign]
    start = f'<{element} style="background:{colour};font-weight:bold;text-decoration:none">'
    words = "".join(
        f"{start}{escape(text)}</{element}>" if changed else escape(text) for text, changed in parts
    )
    return f'<div style="background:{background};color:#1f2328;padding:2px 6px">{sign}{words}</div>'


def _pair(old: str, new: str) -> str:
    parts = {line.kind: line.parts for line in marked(old, new)}
    return _changed_line("- ", parts.get("removed", [(old, False)])) + _changed_line(
        "+ ", parts.get("added", [(new, False)])
    )


def _single(line: str) -> str:
    if line[:2] in _STYLES:
        return _changed_line(line[:2], [(line[2:], True)])
    if re.fullmatch(r"https?://\S+", line):
        return f'<div><a href="{escape(line)}">{escape(line)}</a></div>'
    return f"<div>{escape(line)}</div>" if line else "<br>"


def as_html(body: str) -> str:
    """A message's text, with the words marked that differ between a "- " line and the "+ " line after it."""
    blocks = [
        _pair(found["old"], found["new"]) if found["old"] else _single(found[0])
        for found in re.finditer(r"^- (?P<old>.+)\n\+ (?P<new>.+)$|^.*$", body, re.MULTILINE)
    ]
    return f'<div style="font-family:sans-serif;line-height:1.4">{"".join(blocks)}</div>'
