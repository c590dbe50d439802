"""iCalendar: one property a line, however it was folded, and the events in an order of their own."""

import re

from gpoks.content.document import Document
from gpoks.content.filters import Filters
from gpoks.content.formats.document_facts import document_facts
from gpoks.content.text import Log, note, plain_lines

_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*BEGIN:VCALENDAR", re.I)
_FOLD = re.compile(rb"(?:\r\n?|\n)[ \t]")
_BEGINS_EVENT = ("BEGIN:VEVENT", "BEGIN:VTODO", "BEGIN:VJOURNAL")


def is_calendar(data: bytes) -> bool:
    return _START.match(data) is not None


def unfold(data: bytes) -> bytes:
    """Works on bytes, since a line may be folded in the middle of a character."""
    return _FOLD.sub(b"", data)


def read_calendar(data: bytes, filters: Filters, log: Log) -> Document:
    own: list[str] = []  # the lines outside any event
    events: list[list[str]] = []
    target, end, place = own, None, None
    for line in filter(str.strip, plain_lines(unfold(data.lstrip()).decode())):
        # Most servers set this to the time of the request, on every event.
        if filters.auto_ignore and _name(line) == "DTSTAMP":
            note(log, "calendar stamp", line)
            continue
        keyword = line.rstrip().upper()
        if end is None and keyword in _BEGINS_EVENT:
            events.append(target := [])
            end, place = keyword.replace("BEGIN", "END"), place or len(own)
        target.append(line)
        if keyword == end:
            target, end = own, None
    events = sorted(map(_summary_first, events), key=lambda event: (_value(event, "DTSTART"), event))
    lines = own[:place] + [line for event in events for line in event] + own[place or len(own) :]
    headings = (event[1] for event in events if len(event) > 1 and _name(event[1]) == "SUMMARY")
    title = _value(own, "X-WR-CALNAME") or _value(own, "NAME")
    return Document(lines, "text", facts=document_facts(re.sub(r"\\([,;\\])", r"\1", title), None, headings))


def _name(line: str) -> str:
    return line.partition(":")[0].partition(";")[0].upper()


def _value(lines: list[str], name: str) -> str:
    return next((line.partition(":")[2] for line in lines if _name(line) == name), "")


def _summary_first(event: list[str]) -> list[str]:
    """An excerpt names a change by the heading above it. An alarm within the event has its own summary."""
    for index, line in enumerate(event[1:], 1):
        if _name(line) == "BEGIN":
            break
        if _name(line) == "SUMMARY":
            return [event[0], line, *event[1:index], *event[index + 1 :]]
    return event
