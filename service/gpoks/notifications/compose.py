"""The subject and body that a subscription gets for an event: its templates' or the default ones."""

import asyncio
from collections.abc import Callable, Sequence

from gpoks.notifications.digests import DIGEST, default_entry, digest_body, events_in
from gpoks.notifications.events import Payload, default_body, default_subject, one_line
from gpoks.notifications.medium import Medium, clip, size
from gpoks.notifications.templates import TemplateError, Templates
from gpoks.storage.outbox import Subscription
from gpoks.storage.records import storable


async def compose(
    event: Payload, subscription: Subscription, medium: Medium, templates: Templates
) -> tuple[str, str]:
    """Where a template fails the default stands in, and the body ends by saying so."""
    faults: list[str] = []

    async def texts(part: str, events: Sequence[Payload], default: Callable[[Payload], str]) -> list[str]:
        rendered = [""] * len(events)
        if source := getattr(subscription, part):
            try:
                rendered = await templates.render(source, events, medium)
            except TemplateError as error:
                faults.append(one_line(f"The {part} template failed: {error}", 120))
        return [text or medium.quote(default(item)) for text, item in zip(rendered, events, strict=True)]

    (subject,) = await texts("subject", [event], default_subject)
    subject = clip(one_line(subject), medium.limit // 3)
    is_digest = event["type"] == DIGEST
    if is_digest:
        entries = await texts("body", events_in(event), default_entry)
    else:
        # Chat shows the subject right above the body, where a repeat would stand out.
        shown = subject if medium.chat else ""
        entries = await texts("body", [event], lambda item: default_body(item, shown))

    footer = "".join(f"\n\n{medium.quote(fault)}" for fault in faults)
    room = medium.limit - size(f"{subject}\r\n{footer}")
    if is_digest:
        body = await asyncio.to_thread(digest_body, event, entries, medium, room)
    else:
        body = clip(entries[0], room)
    return storable(subject), storable(body + footer)
