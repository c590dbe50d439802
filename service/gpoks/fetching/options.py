"""What a user can say about how a page is requested."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Literal

from gpoks.fetching.steps import Step, check_steps, without_values
from gpoks.options import Option, Redaction

_MOST_HEADERS = 50
_LONGEST_BODY = 100_000
_HEADER_NAME = re.compile(r"[-!#$%&'*+.^_`|~0-9A-Za-z]{1,200}")
_FRAMING_HEADERS = {"connection", "content-length", "transfer-encoding", "upgrade"}


def _check_headers(headers: dict[str, str]) -> dict[str, str]:
    if len(headers) > _MOST_HEADERS:
        raise ValueError(f"{len(headers)} headers are too many; use at most {_MOST_HEADERS}")
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            raise ValueError("a header name is not valid; use letters, digits and hyphens, with no colon")
        if name.lower() in _FRAMING_HEADERS:
            raise ValueError(f"{name} is set by the HTTP client; remove it")
        if len(value) > 8192 or not value.replace("\t", " ").isprintable():
            raise ValueError(f"the value of {name} must be one line of at most 8192 printable characters")
    return {name: value.strip() for name, value in headers.items()}


def _check_body(body: str | None) -> str | None:
    if body and len(body) > _LONGEST_BODY:
        raise ValueError(f"{len(body):,} characters are too many; use at most {_LONGEST_BODY:,}")
    if body and re.search("[\x00\ud800-\udfff]", body):
        raise ValueError("contains a NUL or half of a surrogate pair; remove it")
    return body or None


@dataclass(slots=True, kw_only=True)
class RequestOptions:
    headers: Annotated[
        dict[str, str],
        Option(
            "Sent with each poll. Their values are never returned.",
            check=_check_headers,
            secret=Redaction("header_names", list[str], list, "The values are never returned."),
            distinguishes=False,
            flag="--header",
        ),
    ] = field(default_factory=dict, repr=False)
    ignore_robots: Annotated[bool, Option("Poll even if robots.txt forbids it.", distinguishes=False)] = False
    method: Annotated[Literal["GET", "POST"], Option("GET, or POST for GraphQL and search APIs.")] = "GET"
    body: Annotated[
        str | None,
        Option(
            "Sent with POST, as JSON or a form unless a Content-Type header is given. It is never returned.",
            check=_check_body,
            secret=Redaction("has_body", bool, bool, "The body is never returned."),
        ),
    ] = field(default=None, repr=False)
    browser: Annotated[bool, Option("Render the page in Chromium, for one that scripts build.")] = False
    wait_for: Annotated[
        str | None, Option("A CSS selector that must appear, after any steps, before the page is read.")
    ] = None
    steps: Annotated[
        tuple[Step, ...],
        Option(
            "What the browser does first, in order: click, fill, select or wait_for, each with a CSS "
            "selector. The values of fill and select are never returned.",
            check=check_steps,
            secret=Redaction("steps", list[Step], without_values, "Without their values."),
            flag="--step",
        ),
    ] = field(default=(), repr=False)

    def check_together(self) -> None:
        """Raises ValueError if one option would be ignored for want of another."""
        if self.body and self.method != "POST":
            raise ValueError("body: is sent only with POST; set method to POST, or remove the body")
        for name in "wait_for", "steps":
            if getattr(self, name) and not self.browser:
                raise ValueError(f"{name}: works only in a browser; set browser to true, or remove {name}")

    def asks_for_another_page(self, other: "RequestOptions") -> bool:
        """Whether the two answers cannot be compared. A new header or password leads to the same page."""
        return (self.method, self.body, self.browser) != (other.method, other.body, other.browser) or (
            without_values(self.steps) != without_values(other.steps)
        )
