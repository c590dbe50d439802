"""One spelling for text that looks the same, and a record of what was left out."""

import re
from dataclasses import dataclass
from unicodedata import normalize

# Marks the edge of a block. HTML and XML parsers never let a NUL through, so a page cannot forge it.
BREAK = "\0"

# Controls, soft hyphens, zero-width spaces and direction marks. Joiners stay: they alter what is drawn.
_INVISIBLE = re.compile("[\x01-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]")
_ASCII_INVISIBLE = bytes(code for code in range(128) if _INVISIBLE.match(chr(code)))
_ASCII_SPACES = bytes(32 if code < 128 and chr(code).isspace() else code for code in range(256))


@dataclass(frozen=True, slots=True)
class Ignored:
    rule: str
    text: str


# Where readers note what they drop; None when nobody asked.
Log = list[Ignored] | None


def note(log: Log, rule: str, text: str) -> None:
    if log is not None and (shown := squeeze(text.replace(BREAK, " "))):
        log.append(Ignored(rule, shown))


def squeeze(text: str) -> str:
    """The text on one line, with single spaces and no invisible characters."""
    return " ".join((text if text.isprintable() else _INVISIBLE.sub("", text)).split())


def compose(text: str) -> str:
    return normalize("NFC", text)


def blocks(text: str) -> list[str]:
    """The non-empty stretches between BREAKs, squeezed."""
    if text.isascii() and "|" not in text:
        # One pass over the whole text then leaves only runs of spaces to look for.
        text = text.encode().translate(_ASCII_SPACES, _ASCII_INVISIBLE).decode()
        pieces = filter(None, map(str.strip, text.split(BREAK)))
        if "  " not in text:
            return list(pieces)
        return [" ".join(line.split()) if "  " in line else line for line in pieces]
    # Most blocks are clean already, and finding that out is several times cheaper than splitting them.
    lines = [
        line if line.isprintable() and "  " not in line else squeeze(line)
        for line in filter(None, map(str.strip, text.split(BREAK)))
    ]
    return [normalize("NFC", line) for line in lines if line.strip("| ")]  # not just the bars between cells


def plain_lines(text: str) -> list[str]:
    """The lines of a text as they are, whatever their endings."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "\ufffd")
    return compose(text).rstrip("\n").split("\n")


def fold(text: str) -> str:
    """The text for matching without regard to case, spacing or line breaks."""
    return compose(squeeze(text).casefold())


def without_surrogates(text: str) -> str:
    """Half of a surrogate pair cannot be stored, so it is spelled out."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()
