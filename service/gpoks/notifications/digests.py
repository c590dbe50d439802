"""Many events as one: the payload of a digest, and its wording."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from gpoks.notifications.events import Payload, excerpt_of, headline, one_line, page_name
from gpoks.notifications.medium import Medium, size
from gpoks.units import format_time

DIGEST = "digest"  # the event type
LARGEST_DIGEST = 500_000  # bytes of events; web servers commonly refuse a body above 1 MB

_PAGE_FIELDS = ("resource_id", "url", "name", "title", "tags", "link")
_EVENTS_SHOWN = (None, 10, 3, 1)  # of each page: the first number at which the text fits is used
_ROOM_FOR_LAST_LINE = 40

Page = Mapping[str, Any]


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _tally(events: Sequence[Payload]) -> str:
    counts = Counter("change" if event["type"] == "change.detected" else "notice" for event in events)
    return " and ".join(_count(number, noun) for noun, number in sorted(counts.items()))


def bundle(payloads: Sequence[str], now: float) -> str:
    """The payload of a digest that holds these, grouped by page in the order of their first events."""
    events = [json.loads(payload) for payload in payloads]
    by_page: dict[tuple[int | None, int | None], list[Payload]] = {}
    for event in events:
        by_page.setdefault((event["data"].get("resource_id"), event["data"].get("source_id")), []).append(
            event
        )
    pages = [
        {name: group[-1]["data"].get(name) for name in _PAGE_FIELDS} | {"events": group}
        for group in by_page.values()
    ]
    summary = f"Digest: {_tally(events)}"
    if resources := len(by_page.keys() - {(None, None)}):
        summary += f" on {_count(resources, 'page')}"
    data = {"summary": summary, "pages": pages}
    return json.dumps({"type": DIGEST, "timestamp": format_time(now), "data": data})


def events_in(digest: Payload) -> list[Payload]:
    return [event for page in digest["data"]["pages"] for event in page["events"]]


def _gist(event: Payload) -> str:
    return one_line(event["data"].get("summary") or headline(event["type"]))


def default_entry(event: Payload) -> str:
    """An event as it stands under its page's heading."""
    when = event["timestamp"][:16].replace("T", " ")
    details = excerpt_of(event["data"]), event["data"].get("error")
    return "\n".join([f"{when} UTC: {_gist(event)}", *filter(None, details)])


def _heading(page: Page) -> str:
    return f"{one_line(page_name(page), 80) or 'gpoks'} ({_tally(page['events'])})"


def _section(page: Page, entries: Sequence[str], shown: int | None, medium: Medium) -> str:
    head = "\n".join(filter(None, (_heading(page), page["url"], page["link"])))
    latest = entries[-shown:] if shown else entries
    earlier = [f"… {len(entries) - len(latest)} earlier, then:"] if len(latest) < len(entries) else []
    return "\n\n".join([medium.quote(head), *earlier, *latest])


def digest_body(digest: Payload, entries: Sequence[str], medium: Medium, room: int) -> str:
    """As much detail as fits in `room`. `entries` has a quoted text for each of `events_in(digest)`."""
    pages, unused = digest["data"]["pages"], iter(entries)
    grouped = [(page, [next(unused) for _ in page["events"]]) for page in pages]
    for shown in _EVENTS_SHOWN:
        text = "\n\n\n".join(_section(page, texts, shown, medium) for page, texts in grouped)
        if size(text) <= room:
            return text
    return _line_for_each_page(pages, medium, room)


def _line_for_each_page(pages: Sequence[Page], medium: Medium, room: int) -> str:
    lines: list[str] = []
    for page in pages:
        line = medium.quote(f"{_heading(page)}: {_gist(page['events'][-1])}")
        room -= size(line) + 1
        if room < _ROOM_FOR_LAST_LINE:
            lines.append(f"… and {_count(len(pages) - len(lines), 'more page')}")
            break
        lines.append(line)
    return "\n".join(lines)
