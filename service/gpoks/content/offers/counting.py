"""Rules for a field that only counts upwards, such as a tally of views or the ids of renumbered records."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from gpoks.content.line_values import NUMBER, TIME, parse_line
from gpoks.content.noise import PRICE
from gpoks.content.numerals import plain_digits, readings
from gpoks.content.offers import Suggestion, offer
from gpoks.content.offers.cautions import COST, DEADLINE, DOCUMENT, STATUS, as_words
from gpoks.content.offers.churn import History, literal

_TALLY = re.compile(r"(\d[\d.,' ]*?) ?([kKMB]?)(?: \w+)?")
_TALLY_PATTERN = r"\pN[\pN.,'’ ]*[kKMB]?"
_SCALES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "B": 10**9}
_LEAST_STEPS = 3
_LEAST_ITEMS = 3

Moves = list[tuple[str, str]]  # lines, each before and after


def counting_rules(history: History, kind: str) -> Iterator[Suggestion]:
    """A field is offered if it alone went up in several changes. If it ever fell, it measures something."""
    steps: defaultdict[str, list[Moves]] = defaultdict(list)
    fell = set()
    for old, new in pairwise(history):
        fields = _moved_fields(old, new)
        fell |= {look for look, moves in fields.items() if not all(_went_up(*move) for move in moves)}
        if len(fields) == 1:
            look, moves = fields.popitem()
            steps[look].append(moves)
    for look, found in steps.items():
        in_a_list = len(found) >= _LEAST_STEPS and min(map(len, found)) >= _LEAST_ITEMS
        # Outside JSON, a lone count is what many pages are watched for.
        if look in fell or not (in_a_list or (kind == "json" and _creeps(found))):
            continue
        examples = [line for moves in found for line in moves[0]]
        if _is_field(look, examples[0]) and _is_minor(look, history[-1]):
            reason = "This number only counts up. Accept this only if you do not care about it."
            yield offer(reason, "ignore", _pattern(examples[0]), examples)


def _moved_fields(old: list[str], new: list[str]) -> dict[str, Moves]:
    """The lines that changed, times aside, by their look. Empty if any line changed its look."""
    fields = defaultdict(list)
    if len(old) != len(new):
        return {}
    for before, after in zip(old, new, strict=True):
        if before != after:
            look, values = parse_line(after)
            if look != parse_line(before).look:
                return {}
            if any(value.sort != TIME for value in values):
                fields[look].append((before, after))
    return fields


def _creeps(steps: list[Moves]) -> bool:
    """Whether a number has four times gone up by under a tenth. A delay or a queue rises faster."""
    tallies = [(_tally(before) or 0, _tally(after) or 0) for moves in steps for before, after in moves]
    return len(steps) > _LEAST_STEPS and all(new < 1.1 * old for old, new in tallies)


def _went_up(before: str, after: str) -> bool:
    old, new = _tally(before), _tally(after)
    return old is not None and new is not None and new >= old


def _tally(line: str) -> int | None:
    """The line's only value, if it is a whole number such as 8,224 or 79.1K."""
    values = parse_line(line).values
    tally = _TALLY.fullmatch(plain_digits(values[0].text)) if len(values) == 1 else None
    numbers = [number * _SCALES[tally[2]] for number in readings(tally[1])] if tally else []
    return next((int(number) for number in numbers if number == int(number)), None)


def _is_field(look: str, line: str) -> bool:
    """Whether the number has a name, and none that speaks of a price, a deadline, a status or a version."""
    name = as_words(line)
    cautions = (PRICE, COST, DEADLINE, STATUS, DOCUMENT)
    return NUMBER in look and any(map(str.isalpha, look)) and not any(one.search(name) for one in cautions)


def _is_minor(look: str, lines: list[str]) -> bool:
    """Whether as much else is left to watch."""
    counts = Counter(parse_line(line).look == look for line in lines if any(map(str.isalnum, line)))
    return counts[False] >= counts[True]


def _pattern(line: str) -> str:
    (value,) = parse_line(line).values
    counted = f" {literal(value.unit)}\\pL*" if value.unit else ""
    # In JSON the last field of a record has no comma.
    rest = literal(line[value.end :].removesuffix(","))
    return f"^{literal(line[: value.start])}{_TALLY_PATTERN}{counted}{rest},?$"
