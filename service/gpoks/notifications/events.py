"""The default wording of an event, for mail and chat.

A message may have been stored by an earlier release, so any field of its data may be missing.
"""

import json
from collections.abc import Mapping
from typing import Any

Payload = Mapping[str, Any]  # `type`, `timestamp` and `data`

LONGEST_SUBJECT = 200

_HEADLINES = {
    "change.detected": "Changed",
    "resource.broken": "Broken",
    "resource.recovered": "Working again",
    "resource.appeared": "Now there",
    "network.down": "gpoks cannot reach the network",
    "test": "Test from gpoks",
}


def one_line(text: str, limit: int = LONGEST_SUBJECT) -> str:
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def headline(kind: str) -> str:
    return _HEADLINES.get(kind) or kind.replace(".", " ").replace("_", " ").capitalize()


def page_name(data: Mapping[str, Any]) -> str:
    """Empty for an event that is about no page."""
    return one_line(data.get("name") or data.get("title") or data.get("url") or "")


def excerpt_of(data: Mapping[str, Any]) -> str:
    """Without the summary, with which the excerpt of a price starts for those who read nothing else."""
    excerpt: str = data.get("excerpt") or ""
    return excerpt.removeprefix(f"{data.get('summary')}\n")


def default_subject(event: Payload) -> str:
    page, summary = page_name(event["data"]), event["data"].get("summary")
    if summary:
        return one_line(summary if page in summary else f"{summary} · {page}")
    return one_line(headline(event["type"]) + (f": {page}" if page else ""))


def default_body(event: Payload, already_shown: str = "") -> str:
    """Leaves out a summary or a title that is part of `already_shown`."""
    data = event["data"]
    lead = [text for name in ("summary", "title") if (text := data.get(name)) and text not in already_shown]
    rest = [text for text in (excerpt_of(data), *map(data.get, ("error", "url", "link"))) if text]
    return "\n\n".join(lead + rest) or headline(event["type"])


def as_text(payload: str) -> tuple[str, str]:
    """A subject of one line, and a body."""
    event = json.loads(payload)
    return default_subject(event), default_body(event)
