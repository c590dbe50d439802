"""What a user can say about how a page is requested."""

import re
from dataclasses import dataclass, field
from typing import Annotated

from gpoks.options import Option, Redaction

_MOST_HEADERS = 50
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
