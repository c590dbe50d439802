"""What subscribers are told: the JSON of a webhook, and the same as a short text."""

import json
import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpoks.storage.records import Verdict
from gpoks.units import format_time

_TITLES = {"change.detected": "Changed", "resource.broken": "Broken", "resource.recovered": "Working again"}


class Event(NamedTuple):
    id: str
    tags: Sequence[str]
    payload: str


def _event(kind: str, at: float, data: dict[str, Any]) -> Event:
    payload = json.dumps({"type": kind, "timestamp": format_time(at), "data": data})
    return Event(f"msg_{secrets.token_hex(16)}", data.get("tags", ()), payload)


def trial_event(now: float) -> Event:
    return _event("test", now, {"excerpt": "This subscription works."})


def resource_link(public_url: str | None, resource_id: int) -> str | None:
    return f"{public_url.rstrip('/')}/resources/{resource_id}" if public_url else None


def events_of(verdicts: Sequence[Verdict], public_url: str | None) -> list[Event]:
    events = []
    for verdict in verdicts:
        if not (verdict.notice or verdict.change):
            continue
        resource, at = verdict.resource, verdict.poll.polled_at
        about = {
            "resource_id": resource.id,
            "url": resource.url,
            "name": resource.name,
            "tags": resource.tags,
            "link": resource_link(public_url, resource.id),
        }
        if verdict.notice:
            events.append(_event(f"resource.{verdict.notice}", at, about | {"error": verdict.poll.error}))
        if verdict.change and verdict.change["alert"]:
            found = {name: verdict.change[name] for name in ("added", "removed", "excerpt")}
            events.append(_event("change.detected", at, about | {"change_id": verdict.change_id} | found))
    return events


def as_text(payload: str) -> tuple[str, str]:
    """A title of one line, and a body."""
    event = json.loads(payload)
    data = event["data"]
    title = f"{_TITLES[event['type']]}: {data['name'] or data['url']}" if "url" in data else "Test from gpoks"
    body = "\n\n".join(filter(None, (data.get(name) for name in ("url", "excerpt", "error", "link"))))
    return " ".join(title.split())[:200], body
