"""What subscribers are told, as the JSON of a webhook."""

import json
import secrets
from collections.abc import Sequence
from typing import Any

from gpoks.storage.records import Event, Verdict
from gpoks.units import format_time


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
