"""A subscription's own subject and body: their variables, and the limits within which they run."""

from collections.abc import Sequence
from typing import Any

from gpoks.errors import Kind, PollError
from gpoks.notifications.events import Payload, default_body, default_subject, page_name
from gpoks.notifications.medium import Medium
from gpoks.notifications.template_process import render_each
from gpoks.worker.parsers import Parsers

_SECONDS, _MEGABYTES = 2, 256

# A template is tried on this when it is saved. The names in its data are the template's variables.
_SAMPLE: Payload = {
    "type": "change.detected",
    "timestamp": "2026-01-05T09:30:00Z",
    "data": {
        "resource_id": 1,
        "url": "https://example.com/kettle",
        "name": "Kettle",
        "title": "Kettle | Example shop",
        "tags": ["prices"],
        "link": "https://gpoks.example/resources/1",
        "change_id": 7,
        "added": 1,
        "removed": 1,
        "summary": "Kettle: 249.00 → 199.00 EUR (−20%)",
        "excerpt": "- 249.00 EUR\n+ 199.00 EUR",
        "value": 199.0,
        "currency": "EUR",
        "error": "",
    },
}


class TemplateError(Exception):
    """The message says what is wrong with the template."""


def _variables(event: Payload) -> dict[str, Any]:
    data = event["data"]
    # A missing text is empty rather than None, so that a filter such as `upper` does not give "NONE".
    blanks = {name: "" if isinstance(sample, str) else None for name, sample in _SAMPLE["data"].items()}
    known = {name: data[name] for name in blanks if data.get(name) is not None}
    return {
        **blanks,
        "tags": [],
        **known,
        "type": event["type"],
        "timestamp": event["timestamp"],
        "page": page_name(data),
        "default_subject": default_subject(event),
        "default_body": default_body(event),
    }


class Templates:
    """Has processes of its own, so that a slow template never keeps a page from being parsed."""

    def __init__(self) -> None:
        self._processes = Parsers(_SECONDS, size=1, memory=_MEGABYTES * 2**20)

    async def aclose(self) -> None:
        await self._processes.aclose()

    async def check(self, source: str) -> None:
        await self.render(source, [_SAMPLE], Medium())

    async def render(self, source: str, events: Sequence[Payload], medium: Medium) -> list[str]:
        """One text for each event, or TemplateError."""
        try:
            texts, error = await self._processes.call(
                render_each, source, [_variables(event) for event in events], medium
            )
        except PollError as failure:
            if failure.kind is Kind.LIMIT:
                raise TemplateError(f"it takes more than {_SECONDS} s or {_MEGABYTES} MB") from None
            raise TemplateError("it could not be run") from None
        if error:
            raise TemplateError(error)
        return texts
