"""Offers to get a page another way: with the browser, or without it."""

from hashlib import sha256
from typing import Any, Literal, NamedTuple

from gpoks.content.filters import Filters
from gpoks.fetching.options import RequestOptions
from gpoks.options import options_of
from gpoks.worker.browser.memos import Memo

_OF_THE_PAGE = *options_of(Filters), "browser", "wait_for", "steps"


class RequestOffer(NamedTuple):
    id: str
    reason: str
    field: Literal["browser", "url"]
    value: str | bool
    changes: dict[str, Any]  # the edit that accepts it; None resets a field
    examples: tuple[str, ...] = ()


def request_offers(options: RequestOptions, body_hash: str | None, needs_browser: bool) -> list[RequestOffer]:
    if not options.browser:
        reason = "The page seems to be an empty shell that a script fills. Render it in a browser."
        return [RequestOffer(_id("browser"), reason, "browser", True, {"browser": True})] * needs_browser
    memo = Memo.of(body_hash)
    if not memo.json_url:
        return []
    reason = (
        f"{memo.share:.0%} of the watched words come from this JSON response. Watch all of it, "
        "with no browser, in place of the page and its filters."
    )
    request = {"url": memo.json_url, "method": "POST" if memo.json_body else None, "body": memo.json_body}
    changes = dict.fromkeys(_OF_THE_PAGE) | request
    return [RequestOffer(_id(f"url:{memo.json_url}"), reason, "url", memo.json_url, changes)]


def _id(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]
