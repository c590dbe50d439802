"""Requests and answers as Chromium's DevTools protocol spells them."""

import base64
from typing import Any

from gpoks.errors import PollError
from gpoks.fetching.client import Answer, as_octets, locate
from gpoks.worker.browser.exchanges import PageRequest

_NOT_FETCHED = frozenset(
    {
        "Image",
        "Media",
        "Font",
        "TextTrack",
        "Manifest",
        "Prefetch",
        "Ping",
        "CSPViolationReport",
        "EventSource",
    }
)
_ABOUT_TRANSPORT = frozenset(
    {"host", "connection", "keep-alive", "content-length", "transfer-encoding", "content-encoding"}
    | {"accept-encoding", "upgrade"}
)

Event = dict[str, Any]  # Fetch.requestPaused


def wanted_request(event: Event) -> PageRequest | None:
    """None for one that is not to be sent."""
    sent, kind = event["request"], event["resourceType"]
    headers = {name.lower(): value for name, value in as_octets(sent["headers"]).items()}
    if kind in _NOT_FETCHED or _is_icon_or_download(kind, headers):
        return None
    try:
        target = locate(sent["url"])
    except PollError:
        return None
    body = b"".join(base64.b64decode(part.get("bytes", "")) for part in sent.get("postDataEntries", ()))
    headers = {name: value for name, value in headers.items() if name not in _ABOUT_TRANSPORT}
    return PageRequest(sent["method"], target, kind, headers, body)


def _is_icon_or_download(kind: str, headers: dict[str, str]) -> bool:
    if kind == "Document":
        return "upgrade-insecure-requests" not in headers  # which every real navigation has
    return kind == "Other" and headers.get("accept", "").startswith("image/")


def response_for(answer: Answer) -> dict[str, Any]:
    fields = [*answer.headers.items(), *(("set-cookie", cookie) for cookie in answer.cookies)]
    lines = [f"{name}: {value}" for name, value in fields if name not in _ABOUT_TRANSPORT]
    head = "\0".join(
        line.replace("\0", "").replace("\r", "") for line in lines or ["content-type: text/html"]
    )
    return {
        "responseCode": answer.status,
        "responsePhrase": "Answer",  # Chromium refuses a status that it has no phrase for
        "binaryResponseHeaders": base64.b64encode(head.encode("latin-1")).decode(),
        "body": base64.b64encode(answer.body).decode(),
    }
