"""An event as a short text, for mail and chat."""

import json

_TITLES = {"change.detected": "Changed", "resource.broken": "Broken", "resource.recovered": "Working again"}


def as_text(payload: str) -> tuple[str, str]:
    """A title of one line, and a body."""
    event = json.loads(payload)
    data = event["data"]
    title = f"{_TITLES[event['type']]}: {data['name'] or data['url']}" if "url" in data else "Test from gpoks"
    body = "\n\n".join(filter(None, (data.get(name) for name in ("url", "excerpt", "error", "link"))))
    return " ".join(title.split())[:200], body
