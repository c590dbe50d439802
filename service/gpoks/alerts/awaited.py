"""Whether a text that the user waits for has appeared or disappeared."""

import re
from typing import NamedTuple

from gpoks.alerts.conditions import Conditions
from gpoks.alerts.edits import Edits, LineEdit, words_of
from gpoks.content.filters import Filters
from gpoks.content.text import fold

_MOST_EDITS_SEARCHED = 5000
_QUALIFYING_WORDS = 3  # before a phrase, as in "not yet" or "tell me when"
_STEM = 5  # letters that a word and its plural share
_CLAUSE_END = re.compile(r"[.,:;|!?()] ")


class Sighting(NamedTuple):
    phrase: str
    appeared: bool
    edits: list[LineEdit]  # in which it did; none if it spans lines

    def __str__(self) -> str:
        return f"“{self.phrase}” {'appeared' if self.appeared else 'disappeared'}"


def sightings(conditions: Conditions | Filters, edits: Edits) -> list[Sighting]:
    """Any one place where a phrase comes or goes counts, whatever the rest of the page says."""
    whole = [fold(edits.before), fold(edits.after)]
    found = []
    for phrases, appeared in (conditions.appears, True), (conditions.disappears, False):
        order = slice(None, None, 1 if appeared else -1)  # To disappear is to appear, with time reversed.
        earlier, later = whole[order]
        for phrase in phrases:
            if (sought := fold(phrase)) not in later:
                continue
            places = [
                edit
                for edit in edits.lines[:_MOST_EDITS_SEARCHED]
                if _arrives_in_line(sought, *map(fold, edits.texts(edit)[order]))
            ]
            if places or _grows(sought, earlier, later):
                found.append(Sighting(phrase, appeared, places))
    return found


def should_alert(filters: Conditions | Filters, before: str, after: str) -> bool:
    """Whether a change meets `appears` or `disappears`, if either is set."""
    return not (filters.appears or filters.disappears) or bool(sightings(filters, Edits(before, after)))


def _grows(sought: str, earlier: str, later: str) -> bool:
    """Whether it occurs more often, at all or as whole words: "unavailable" holds "available"."""
    if later.count(sought) > earlier.count(sought):
        return True
    as_words = re.compile(rf"(?<!\w){re.escape(sought)}(?!\w)")
    return len(as_words.findall(later)) > len(as_words.findall(earlier))


def _qualifiers(sought: str, line: str) -> set[str]:
    """The words that lead up to it. "Not in stock" holds "in stock", which arrives when the "not" goes."""
    clauses = (_CLAUSE_END.split(part[-60:])[-1] for part in line.split(sought)[:-1])
    nearest = (clause.split()[-_QUALIFYING_WORDS:] for clause in clauses)
    # After a number, as in "2 items in stock", the words only follow the count.
    return {word for words in nearest if not any(map(str.isdigit, "".join(words))) for word in words}


def _arrives_in_line(sought: str, earlier: str, later: str) -> bool:
    if sought not in later:
        return False
    if _grows(sought, earlier, later) or _qualifiers(sought, earlier) - _qualifiers(sought, later):
        return True
    # Both lines have it. If they share nothing else, they are about two things, like two entries of a feed.
    first, second = (
        {word[:_STEM] for word in words_of(line.replace(sought, " ")) if word.isalpha()}
        for line in (earlier, later)
    )
    return bool(first and second) and first.isdisjoint(second)
