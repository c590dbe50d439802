"""A page as it stands, with its frames, as one HTML document."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.resources import files

from playwright.async_api import Error, Frame

from gpoks.fetching.failures import too_large

PRELUDE = files(__package__).joinpath("prelude.js").read_text()
_SNAPSHOT = files(__package__).joinpath("snapshot.js").read_text()


@dataclass(slots=True)
class TabSnapshot:
    html: str = field(repr=False)
    text_hashes: list[int]  # one for each frame
    awaits_timer: bool
    opens_sockets: bool


def loaded_frames(frames: list[Frame]) -> list[Frame]:
    """A frame that has not begun to load runs no script, so asking it would hang."""
    return [frame for frame in frames if frame.url and not frame.url.startswith("chrome-error:")]


async def take_snapshot(frame: Frame, limit: int) -> TabSnapshot:
    """Raises Playwright's Error if the frame navigates meanwhile."""
    children = [child for child in loaded_frames(frame.child_frames) if not child.is_detached()]
    elements = await asyncio.gather(*(child.frame_element() for child in children))
    try:
        arguments = {"frames": elements, "limit": limit, "whole": frame.parent_frame is None}
        found = await frame.evaluate(_SNAPSHOT, arguments)
    finally:
        for element in elements:
            with suppress(Error):
                await element.dispose()
    if found is None:
        raise too_large(limit, "the rendered page")
    snapshot = TabSnapshot(found["html"], [found["hash"]], found["waiting"], found["live"])
    for number, child in enumerate(children):
        if (marker := f"<!--gpoks frame {number}-->") in snapshot.html:
            inner = await take_snapshot(child, limit)
            snapshot.html = snapshot.html.replace(marker, f"<div data-frame>{inner.html}</div>", 1)
            snapshot.text_hashes += inner.text_hashes
            snapshot.awaits_timer |= inner.awaits_timer
            snapshot.opens_sockets |= inner.opens_sockets
        if len(snapshot.html) > limit:
            raise too_large(limit, "the rendered page")
    return snapshot
