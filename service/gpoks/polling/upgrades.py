"""After an upgrade that changes extraction, a baseline is read again from its stored body.

The stored text and a new poll's text would otherwise differ for two reasons at once, the upgrade and any real
change made meanwhile. Taking the new text as the baseline would swallow the change; comparing them would
report the upgrade as one.
"""

import asyncio
from typing import NamedTuple

from gpoks.compression import unpack
from gpoks.content.fingerprints import fingerprint_of, is_outdated
from gpoks.content.formats.refresh import refresh_target
from gpoks.polling.rereading import reread, store_as_baseline
from gpoks.settings import Settings
from gpoks.storage import history, resources
from gpoks.storage.leadership import Term
from gpoks.storage.records import Body, Snapshot, StoredResource
from gpoks.worker.page import PageReading
from gpoks.worker.parsers import Parsers


class _Baseline(NamedTuple):
    resource: StoredResource
    snapshot: Snapshot
    body: Body


async def renew_baseline(term: Term, parsers: Parsers, key: int, settings: Settings) -> None:
    """Give a resource a baseline that this release's fingerprints can be compared with."""
    if (old := await asyncio.to_thread(_load, term, key)) is None:
        return
    filters = old.resource.filters()
    if not filters.raw and refresh_target(unpack(old.body.body), old.body.content_type, None):
        return  # The page behind this redirect has never been seen, so there is nothing to compare it with.
    reading = await reread(parsers, old.body, filters, settings.max_body, old.resource.value)
    await asyncio.to_thread(_store, term, old, reading, settings.keep_values)


def _load(term: Term, key: int) -> _Baseline | None:
    with term.database.read() as connection:
        resource = resources.get(connection, key)
        if resource is None or not is_outdated(resource.fingerprint):
            return None
        snapshot = history.get_snapshot(connection, key, resource.version)
        body = history.get_body(connection, key, resource.version)
    return _Baseline(resource, snapshot, body) if snapshot and body else None


def _store(term: Term, old: _Baseline, reading: PageReading | None, keep_values: int) -> None:
    with term.write() as connection:
        current = resources.get(connection, old.resource.id, lock=True)
        if current is None or (current.revision, current.version) != (
            old.resource.revision,
            old.resource.version,
        ):
            return
        if reading:
            values = store_as_baseline(connection, current, reading, old.snapshot.taken_at, keep_values)
        else:  # The stored text stands for it: a false alert is better than a missed change.
            values = {"fingerprint": fingerprint_of(old.snapshot.text)}
        resources.set_columns(connection, current.id, values)
