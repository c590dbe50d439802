"""Three views of a change: a unified diff, lines with changed words marked, and a short summary."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, zip_longest
from typing import Literal

from gpoks.content.align import Aligner, Edit, common_ends

# Thai, kana and Han are written without spaces, so each character is a word.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_WORD = re.compile(rf"\d+(?:[.,]\d+)+|[^\W{_UNSPACED}]+|.", re.S)
_MOST_MARKED = 1_000_000  # characters in one diff; further lines are flagged whole


@dataclass(frozen=True, slots=True)
class DiffLine:
    kind: Literal["same", "added", "removed", "gap"]
    parts: list[tuple[str, bool]]  # pieces of the line, True where changed; none for a gap


@dataclass(frozen=True, slots=True)
class Summary:
    added: int
    removed: int
    excerpt: str


def split_words(text: str) -> list[str]:
    """Words, numbers and each other character, which together make up the text."""
    return _WORD.findall(text)


def _lines(text: str) -> list[str]:
    return text.split("\n") if text else []


def _hunks(edits: list[Edit], context: int) -> list[list[Edit]]:
    hunks: list[list[Edit]] = []
    for edit in edits:
        if hunks and edit.old_start - hunks[-1][-1].old_end <= 2 * context:
            hunks[-1].append(edit)
        else:
            hunks.append([edit])
    return hunks


def _range(start: int, end: int) -> str:
    return str(end) if end - start == 1 else f"{start + (end > start)},{end - start}"


def unified(before: str, after: str, before_label: str = "before", after_label: str = "after") -> str:
    """A diff with three lines of context that `patch` accepts; empty if the texts are equal."""
    old, new = _lines(before), _lines(after)
    output = []
    for hunk in _hunks(Aligner().edits(old, new), 3):
        first, last = hunk[0], hunk[-1]
        lead, trail = min(3, first.old_start), min(3, len(old) - last.old_end)
        position = first.old_start - lead
        output.append(
            f"@@ -{_range(position, last.old_end + trail)} "
            f"+{_range(first.new_start - lead, last.new_end + trail)} @@"
        )
        for edit in hunk:
            output += [f" {line}" for line in old[position : edit.old_start]]
            output += [f"-{line}" for line in old[edit.old_start : edit.old_end]]
            output += [f"+{line}" for line in new[edit.new_start : edit.new_end]]
            position = edit.old_end
        output += [f" {line}" for line in old[position : position + trail]]
    if not output:
        return ""
    labels = [f"--- {' '.join(before_label.splitlines())}", f"+++ {' '.join(after_label.splitlines())}"]
    return "\n".join(labels + output) + "\n"


def marked(before: str, after: str, context: int = 2) -> list[DiffLine]:
    """Changed lines with their context, and a gap wherever unchanged lines are left out."""
    old, new = _lines(before), _lines(after)
    words, allowance = Aligner(), _MOST_MARKED
    output: list[DiffLine] = []
    position = 0
    for hunk in _hunks(Aligner().edits(old, new), context):
        if hunk[0].old_start - context > position:
            output.append(DiffLine("gap", []))
            position = hunk[0].old_start - context
        for edit in hunk:
            output += [DiffLine("same", [(line, False)]) for line in old[position : edit.old_start]]
            removed, added = old[edit.old_start : edit.old_end], new[edit.new_start : edit.new_end]
            size = sum(map(len, removed + added)) if removed and added else 0
            if 0 < size <= allowance:
                allowance -= size
                old_parts, new_parts = _mark_words(removed, added, words)
            else:
                old_parts, new_parts = ([[(line, True)] for line in side] for side in (removed, added))
            output += [DiffLine("removed", parts) for parts in old_parts]
            output += [DiffLine("added", parts) for parts in new_parts]
            position = edit.old_end
        output += [DiffLine("same", [(line, False)]) for line in old[position : position + context]]
        position += context
    if output and position < len(old):
        output.append(DiffLine("gap", []))
    return output


_Parts = list[list[tuple[str, bool]]]


def _mark_words(removed: list[str], added: list[str], aligner: Aligner) -> tuple[_Parts, _Parts]:
    old, new = split_words("\n".join(removed)), split_words("\n".join(added))
    old_flags, new_flags = [False] * len(old), [False] * len(new)
    for a, b, c, d in aligner.edits(old, new):
        old_flags[a:b] = [True] * (b - a)
        new_flags[c:d] = [True] * (d - c)
    return _parts(old, old_flags), _parts(new, new_flags)


def _parts(words: list[str], flags: list[bool]) -> _Parts:
    lines: _Parts = [[]]
    for index, (word, flag) in enumerate(zip(words, flags, strict=True)):
        if word == "\n":
            lines.append([])
        else:
            # A space between two changed words joins them into one phrase.
            joins = word == " " and 0 < index < len(words) - 1 and flags[index - 1] and flags[index + 1]
            lines[-1].append((word, flag or joins))
    return [
        [("".join(word for word, _ in run), flag) for flag, run in groupby(line, key=lambda part: part[1])]
        for line in lines
    ]


def summarise(before: str, after: str, limit: int = 600) -> Summary:
    """Counts of lines, and an excerpt of at most `limit` characters. Linear time: nothing is aligned."""
    old, new = _lines(before), _lines(after)
    head, tail = common_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    removed, added = _surplus(old, new), _surplus(new, old)
    if not (removed or added):
        moved = f"Lines changed order; now first among them: {new[0][:limit].strip()}" if new else ""
        return Summary(0, 0, clip(moved, limit))

    width = max(40, limit // min(len(removed) + len(added), 4) - 12)
    rows: list[str] = []
    for gone, come in zip_longest(removed[:limit], added[:limit]):
        start = common_ends(gone, come)[0] if gone is not None and come is not None else 0
        pair = [
            f"{sign} {window(line, start, width)}"
            for sign, line in (("-", gone), ("+", come))
            if line is not None
        ]
        if rows and sum(len(row) + 1 for row in rows + pair) > limit - 20:
            break
        rows += pair
    if more := len(removed) + len(added) - len(rows):
        rows.append(f"… and {more} more")
    return Summary(len(added), len(removed), clip("\n".join(rows), limit))


def _surplus(lines: list[str], others: list[str]) -> list[str]:
    """The lines that `others` lacks, counting repeats."""
    spare = Counter(others)
    surplus = []
    for line in lines:
        if spare.get(line):
            spare[line] -= 1
        else:
            surplus.append(line)
    return surplus


def window(line: str, position: int, width: int) -> str:
    """At most `width` characters of a line, around a position."""
    start = max(0, min(position - width // 3, len(line) - width))
    if start and (space := line.find(" ", start, position)) >= 0:
        start = space + 1
    return ("…" if start else "") + line[start : start + width].strip() + "…" * (start + width < len(line))


def clip(text: str, limit: int) -> str:
    return text if len(text) <= limit else (text[: max(0, limit - 1)] + "…")[:limit]
