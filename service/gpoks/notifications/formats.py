"""The formats in which a receiver can be written to, and the JSON of Slack's and Discord's webhooks."""

import re
from html import escape
from typing import Any, Literal
from urllib.parse import urlsplit

from gpoks.notifications.medium import Medium

Format = Literal["standard", "slack", "discord", "apprise"]

# Slack may split a longer message, and Discord refuses one.
CHAT_WEBHOOKS = {"slack": Medium(chat=True, limit=4000), "discord": Medium(chat=True, limit=2000)}

_DISCORD_WEBHOOK = r"(\w+\.)?discord(app)?\.com/api(/v\d+)?/webhooks/[^/]+/[^/]+"
_BY_HOST_AND_PATH: dict[Format, str] = {
    "slack": rf"hooks\.slack(-gov)?\.com/.+|{_DISCORD_WEBHOOK}/slack",
    "discord": _DISCORD_WEBHOOK,
}
_SUPPRESS_EMBEDS = 4  # Discord's flag against previews of links


def is_webhook(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def format_of(url: str) -> Format:
    """The format that a valid URL suggests."""
    if not is_webhook(url):
        return "apprise"
    parts = urlsplit(url)
    place = f"{parts.hostname}{parts.path.rstrip('/')}"
    return next((name for name, known in _BY_HOST_AND_PATH.items() if re.fullmatch(known, place)), "standard")


def chat_message(format: str, text: str, templated: bool) -> dict[str, Any]:
    if format == "discord":
        return {"content": text, "allowed_mentions": {"parse": []}, "flags": _SUPPRESS_EMBEDS}
    return {
        "text": escape(text, quote=False),
        "mrkdwn": templated,  # Only a template's own words can hold markup.
        "unfurl_links": False,
        "unfurl_media": False,
    }
