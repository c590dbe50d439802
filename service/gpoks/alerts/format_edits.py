"""Correct the pairing of lines by what is known of their format."""

from bisect import bisect_right
from collections.abc import Collection

from gpoks.alerts.edits import Edits, LineEdit

_ENTRY_IDENTITY = ("link: ", "guid: ", "id: ")


def fitted_to_format(edits: Edits, kind: str, headings: Collection[str]) -> list[LineEdit]:
    if kind == "json":
        return [edit for edit in edits.lines if not _only_moves_comma(edits, edit)] or edits.lines
    return _with_entries_apart(edits, frozenset(headings)) if kind == "feed" else edits.lines


def _only_moves_comma(edits: Edits, edit: LineEdit) -> bool:
    """A list's last item gains one when another is added."""
    old, new = edits.texts(edit)
    return old.removesuffix(",") == new.removesuffix(",")


def _with_entries_apart(edits: Edits, titles: frozenset[str]) -> list[LineEdit]:
    """An entry with another title and address is a new one, and no edit of the one that it pushed out."""
    starts = [index for index, line in enumerate(edits.new) if line in titles]
    pairs = [(edit, bisect_right(starts, edit.place)) for edit in edits.lines if None not in edit]
    retitled = {entry for edit, entry in pairs if edits.new[edit.place] in titles}
    moved = {entry for edit, entry in pairs if edits.new[edit.place].startswith(_ENTRY_IDENTITY)}
    replaced = retitled & moved
    apart = dict.fromkeys(edit for edit, entry in pairs if entry in replaced)
    kept = [edit._replace(old=None) if edit in apart else edit for edit in edits.lines]
    return kept + [edit._replace(new=None) for edit in apart]
