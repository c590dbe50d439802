"""What subscribers are told, as the JSON of a webhook."""

import json
import secrets
from collections.abc import Iterator, Sequence
from typing import Any

from gpoks.compression import unpack
from gpoks.content.diff import clip
from gpoks.storage.records import Event, Verdict
from gpoks.units import format_time

_ABOUT_THE_PAGE = "title", "value", "currency", "in_stock"
_OPENING = 300  # characters


def make_event(kind: str, at: float, data: dict[str, Any]) -> Event:
    payload = json.dumps({"type": kind, "timestamp": format_time(at), "data": data})
    return Event(f"msg_{secrets.token_hex(16)}", data.get("tags", ()), payload)


def trial_event(now: float) -> Event:
    return make_event("test", now, {"excerpt": "This subscription works."})


def resource_link(public_url: str | None, resource_id: int) -> str | None:
    return f"{public_url.rstrip('/')}/resources/{resource_id}" if public_url else None


def network_event(warning: str, now: float, public_url: str | None) -> Event:
    return make_event("network.down", now, {"error": warning, "link": public_url})._replace(tags=None)


def events_of(verdicts: Sequence[Verdict], public_url: str | None) -> list[Event]:
    return [
        event
        for verdict in verdicts
        if verdict.notice or verdict.change or verdict.settled
        for event in _events_of(verdict, public_url)
    ]


def _events_of(verdict: Verdict, public_url: str | None) -> Iterator[Event]:
    resource, at = verdict.resource, verdict.poll.polled_at
    about = {
        "resource_id": resource.id,
        "url": resource.url,
        "name": resource.name,
        "tags": resource.tags,
        "link": resource_link(public_url, resource.id),
    } | {name: verdict.values.get(name, getattr(resource, name)) for name in _ABOUT_THE_PAGE}
    if verdict.notice:
        data = about | {"error": verdict.poll.error}
        if verdict.poll.outcome == "baseline" and verdict.text:  # No change shows what has come.
            data["excerpt"] = clip(unpack(verdict.text).decode(), _OPENING)
        yield make_event(f"resource.{verdict.notice}", at, data)
    confirmed = verdict.settled and verdict.settled._asdict()
    for change in confirmed, verdict.change and verdict.change | {"id": verdict.change_id}:
        if change and change["alert"]:
            found = {name: change[name] for name in ("added", "removed", "excerpt", "summary")}
            yield make_event("change.detected", at, about | {"change_id": change["id"]} | found)
