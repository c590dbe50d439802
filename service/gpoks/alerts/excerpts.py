"""A few lines that say what changed, to someone who does not have the page open.

[Toaster]           what the lines below belong to
- 30 EUR            an old line
+ 25 EUR            the new line that took its place
"""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import takewhile

from gpoks.alerts.edits import Edits, LineEdit
from gpoks.alerts.noise.statuses import opens_with_availability
from gpoks.content.align import common_ends
from gpoks.content.diff import clip, window

LENGTH = 600  # characters
_CONTEXT_LENGTH = 80
_LONGEST_STATUS = 25  # letters
_LOOK_BACK = 300  # lines searched for a heading
_SURE_TO_FIT, _MOST_RANKED = 5, 2000  # edits
_NAMING_FIELD = re.compile(r'"?@?(?:name|title|label|headline|subject|summary)"?\s*[:=]\s*"?(.+?)"?,?$', re.I)
_TEXT_FIELD = re.compile(r'"[^"]+": "([^"]{3,60})",?$')
_NUMBER, _WORD_CHARACTER = re.compile(r"\d[\d.,]*"), re.compile(r"\w")
_LETTERS = re.compile(r"[^\W\d_]")


def most_telling_first(edits: Edits) -> list[LineEdit]:
    """In the page's order if all will fit. Otherwise new words lead, and repeats and bare brackets trail."""
    if len(edits.lines) <= _SURE_TO_FIT:
        return edits.lines
    seen: set[tuple[str, str]] = set()

    def rank(edit: LineEdit) -> int:
        old, new = texts = edits.texts(edit)
        if texts in seen or not _WORD_CHARACTER.search(old + new):
            return 2
        seen.add(texts)
        return 0 if new and _NUMBER.sub("", old) != _NUMBER.sub("", new) else 1

    return sorted(edits.lines[:_MOST_RANKED], key=rank) + edits.lines[_MOST_RANKED:]


def excerpt_of(edits: Edits, ordered: Sequence[LineEdit], kind: str, headings: Collection[str]) -> str:
    """As many of the `ordered` edits as fit."""
    if not ordered:
        moved = "" if edits.first_moved is None else edits.new[edits.first_moved][:LENGTH].strip()
        return clip(f"Lines changed order; now first among them: {moved}", LENGTH) if moved else ""
    count = sum((edit.old is not None) + (edit.new is not None) for edit in ordered)
    width = max(40, LENGTH // min(count, 4) - 12)
    finder = _ContextFinder(edits, kind, frozenset(headings))
    rows: list[str] = []
    shown, last_context = 0, None
    for previous, edit in zip([None, *ordered], ordered, strict=False):
        lines = _rows(edits, edit, width)
        context = None if finder.carries_on(previous, edit) else finder.context_of(edit)
        heading = [f"[{context}]"] if context and context != last_context else []
        if rows and sum(len(row) + 1 for row in rows + heading + lines) > LENGTH - 20:
            break
        rows += heading + lines
        shown, last_context = shown + len(lines), context or finder.own_heading(edit) or last_context
    if count > shown:
        rows.append(f"… and {count - shown} more")
    return "\n".join(rows)


def _rows(edits: Edits, edit: LineEdit, width: int) -> list[str]:
    old, new = edits.texts(edit)
    start, tail = common_ends(old, new) if old and new else (0, 0)
    sides = ("-", edit.old, old), ("+", edit.new, new)
    # Two small edits far apart in a long line: its first difference alone would hide the other.
    if min(len(old), len(new)) - tail - start > width:
        return [
            f"{sign} {_shortened(line, start, width // 2)} {window(line, len(line) - tail - 1, width // 2)}"
            for sign, _, line in sides
        ]
    return [f"{sign} {_shortened(line, start, width)}" for sign, index, line in sides if index is not None]


def _shortened(line: str, position: int, width: int) -> str:
    """The part around a position. A table's row keeps its first cell, which says what the row is about."""
    part, label = window(line, position, width), line.partition(" | ")[0]
    keeps_label = part.startswith("…") and len(label) < min(position, width // 3)
    return f"{label} | {window(line, position, width - len(label))}" if keeps_label else part


class _ContextFinder:
    def __init__(self, edits: Edits, kind: str, headings: frozenset[str]) -> None:
        self._edits, self._kind, self._headings = edits, kind, headings

    def own_heading(self, edit: LineEdit) -> str | None:
        line = self._edits.texts(edit)[1]
        return clip(line.strip(), _CONTEXT_LENGTH) if line in self._headings else None

    def carries_on(self, previous: LineEdit | None, edit: LineEdit) -> bool:
        """Whether it is the next line of a block that came or went, and so needs no context of its own."""
        if previous is None or self._kind in ("json", "xml"):
            return False
        if previous.old is None and edit.old is None:
            return edit.place == previous.place + 1
        return previous.new is None and edit.new is None and edit.old == (previous.old or 0) + 1

    def context_of(self, edit: LineEdit) -> str | None:
        edits = self._edits
        if self._kind in ("json", "xml"):
            lines, index = (edits.old, edit.old) if edit.new is None else (edits.new, edit.new)
            names = _enclosing(lines, index or 0, is_edited=None not in (edit.old, edit.new))
        elif self._kind == "product" or self.own_heading(edit) or self._opens_removed_section(edit):
            names = []
        else:
            names = self._above(edit)
        return " › ".join(clip(name, _CONTEXT_LENGTH) for name in names) or None

    def _opens_removed_section(self, edit: LineEdit) -> bool:
        """Only the new version's headings are known, and a removed section is no part of the one above."""
        edits = self._edits
        if edit.new is not None or edit.old is None or edit.old + 1 not in self._removed:
            return False
        line = edits.old[edit.old]
        is_between_sections = edit.place == len(edits.new) or edits.new[edit.place] in self._headings
        may_be_heading = len(line) <= _CONTEXT_LENGTH and not line.endswith(".")
        return self._kind == "feed" or (is_between_sections and may_be_heading)

    @cached_property
    def _removed(self) -> set[int | None]:
        return {edit.old for edit in self._edits.lines if edit.new is None}

    def _above(self, edit: LineEdit) -> list[str]:
        """The nearest heading, and for a line with few words, such as a price, the line that labels it."""
        above = self._edits.new[max(edit.place - _LOOK_BACK, 0) : edit.place][::-1]
        heading = next((line for line in above if line in self._headings), None)
        label = self._label(edit, above, has_heading=heading is not None)
        if label and (
            len(label) > _CONTEXT_LENGTH or (heading and above.index(heading) <= above.index(label))
        ):
            label = None
        return [name.strip() for name in (heading, label) if name]

    def _label(self, edit: LineEdit, above: list[str], *, has_heading: bool) -> str | None:
        texts = self._edits.texts(edit)
        if (cells := max(line.count(" | ") for line in texts)) > 0:
            table = list(takewhile(lambda line: line.count(" | ") == cells, above))
            return table[-1] if table and not any(map(str.isdigit, table[-1])) else None
        letters = max(len(_LETTERS.findall(line[:200])) for line in texts)
        is_status = letters <= _LONGEST_STATUS and any(map(opens_with_availability, texts))
        if not is_status and letters > (3 if has_heading else 12):
            return None
        # A line that every item has, such as its button, names none of them.
        worded = (line for line in above[:4] if len(_LETTERS.findall(line[:200])) > 3)
        return next((line for line in worded if line.endswith(":") or self._edits.new.count(line) == 1), None)


def _enclosing(lines: list[str], index: int, is_edited: bool) -> list[str]:
    """In indented text, the keys that lead to a line, and the name of the record that holds it."""
    names: list[str] = []
    depth, is_named = _depth(lines[index]), False
    for above in range(index - 1, max(index - _LOOK_BACK, 0) - 1, -1):
        if _depth(lines[above]) < depth:
            depth = _depth(lines[above])
            if not is_named and (name := _record_name(lines, above, index if is_edited else None)):
                names.append(name)
                is_named = True
            if key := lines[above].strip(' {[":'):
                names.append(key)
            if depth == 0 or len(names) >= 3:
                break
    return names[::-1]


def _record_name(lines: list[str], opening: int, edited: int | None) -> str | None:
    """Its name or title; or for an item of a list, which has no key to go by, its first short text."""
    depth = _depth(lines[opening + 1])
    inside = takewhile(
        lambda index: _depth(lines[index]) >= depth, range(opening + 1, len(lines))[:_LOOK_BACK]
    )
    fields = [lines[index].strip() for index in inside if index != edited and _depth(lines[index]) == depth]
    patterns = (
        [_NAMING_FIELD, _TEXT_FIELD] if lines[opening].strip() == "{" and depth > 2 else [_NAMING_FIELD]
    )
    return next(
        (found[1] for pattern in patterns for field in fields if (found := pattern.match(field))), None
    )


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip(" "))
