"""Reading a stored body again, after an edit of the filters or an upgrade."""

from typing import Any

from sqlalchemy import Connection

from gpoks.compression import unpack
from gpoks.content.filters import Filters
from gpoks.errors import PollError
from gpoks.polling.changes import restart_track
from gpoks.polling.pages import page_columns, value_columns
from gpoks.storage import past, values, versions
from gpoks.storage.records import Body, StoredResource
from gpoks.worker.backend import Download
from gpoks.worker.outcomes import Failed
from gpoks.worker.page import PageReading, read_download
from gpoks.worker.parsers import Parsers


async def reread(
    parsers: Parsers, body: Body, filters: Filters, limit: int, value: float | None = None
) -> PageReading | None:
    """None if the body cannot be read with these filters."""
    download = Download(unpack(body.body), body.content_type, body.url)
    try:
        reading = await parsers.call(read_download, download, filters, None, limit, value)
    except PollError:
        return None
    return None if isinstance(reading, Failed) else reading


def store_as_baseline(
    connection: Connection, old: StoredResource, reading: PageReading, taken_at: float, keep_values: int
) -> dict[str, Any]:
    """Add the reading as a version that no change leads to. Returns the columns to set on the resource."""
    assert reading.text is not None
    memory = past.memory_of(connection, old.id)
    memory["kind"] = reading.about.kind
    memory.pop("noise", None)  # It is about lines as the earlier reading had them.
    if not memory.get("outline") and reading.about.outline:
        memory["outline"] = list(reading.about.outline)
    restart_track(memory, reading.about.measure)
    measured, new_value = value_columns(old, reading.about.measure, taken_at)
    values.add(connection, [(old.id, new_value)] if new_value else [], keep_values)
    version = versions.replace_baseline(connection, old, taken_at, reading.text, reading.body)
    stored = {"version": version, "fingerprint": reading.fingerprint, "memory": memory}
    return stored | page_columns(old, reading.about) | measured
