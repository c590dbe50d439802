"""Notice what keeps churning in a resource's recent versions, and offer rules against it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from gpoks.content.filters import Filters
from gpoks.content.offers import Suggestion, accept
from gpoks.errors import PollError

__all__ = ["Suggestion", "Version", "accept", "suggest"]

_MOST_CANDIDATES = 12  # each costs an extraction of every version


@dataclass(frozen=True, slots=True)
class Version:
    body: bytes
    content_type: str | None
    url: str


@dataclass(frozen=True, slots=True)
class _Reading:
    version: Version
    kind: str
    lines: list[str]


def suggest(versions: Sequence[Version], filters: Filters) -> list[Suggestion]:
    """Rules that would have made these versions, oldest first, differ less."""
    readings: list[_Reading] = []
    for version in versions:
        reading = _read(version, filters)
        if reading is not None and not (readings and readings[-1].lines == reading.lines):
            readings.append(reading)
    readings = [reading for reading in readings if reading.kind == readings[-1].kind]
    if len(readings) < 2 or readings[-1].kind in ("raw", "binary"):
        return []
    candidates = list({rule.id: rule for rule in _candidates(readings, filters)}.values())
    return [rule for rule in candidates[:_MOST_CANDIDATES] if _helps(rule, readings, filters)]


def _read(version: Version, filters: Filters) -> _Reading | None:
    # Imported here so that a process that only accepts rules loads no parser.
    from gpoks.content.extract import extract

    try:
        result = extract(version.body, version.content_type, filters, version.url)
    except PollError:
        return None
    return _Reading(version, result.kind, result.text.split("\n"))


def _candidates(readings: list[_Reading], filters: Filters) -> Iterator[Suggestion]:
    from gpoks.content.formats.encoding import to_utf8
    from gpoks.content.offers import churn, counting, regions, values

    history = [reading.lines for reading in readings]
    periphery = churn.Periphery(set(), set())
    if readings[-1].kind == "html":
        versions = [reading.version for reading in readings]
        pages = [regions.Page(to_utf8(one.body, one.content_type, filters.encoding)[0]) for one in versions]
        yield from regions.shuffle_rules(pages)
        yield from regions.rotation_rules(pages)
        # Someone who selected a part of the page does not think it peripheral.
        if filters.css is None and filters.xpath is None:
            periphery = regions.periphery(pages)
        yield from churn.flicker_rules(history, periphery)
    elif not filters.ignore_order:
        unordered = [_read(reading.version, replace(filters, ignore_order=True)) for reading in readings]
        if sum(bool(old and new and old.lines == new.lines) for old, new in pairwise(unordered)) >= 2:
            yield from churn.order_rules(history)
    yield from values.value_rules(history, periphery, readings[-1].kind)
    yield from counting.counting_rules(history, readings[-1].kind)
    yield from churn.alternation_rules(history, readings[-1].kind)


def _helps(rule: Suggestion, readings: list[_Reading], filters: Filters) -> bool:
    """Whether a rule, tried on the versions, is valid, leaves text to watch and lessens the differences."""
    tried = [_read(reading.version, accept(filters, rule)) for reading in readings]
    history = [reading.lines for reading in tried if reading is not None and any(reading.lines)]
    return len(history) == len(readings) and _churn(history) < _churn([one.lines for one in readings])


def _churn(history: list[list[str]]) -> int:
    """The size of what differs between successive versions. Taking lines in pairs counts moves too."""
    neighbours = [set(pairwise(["", *lines, ""])) for lines in history]
    return sum(len(first) + len(second) for old, new in pairwise(neighbours) for first, second in old ^ new)
