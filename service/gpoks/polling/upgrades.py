"""After an upgrade that changes extraction, a baseline is read again from its stored body.

The stored text and a new poll's text would otherwise differ for two reasons at once, the upgrade and any real
change made meanwhile. Taking the new text as the baseline would swallow the change; comparing them would
report the upgrade as one.
"""

import asyncio
from typing import NamedTuple

from gpoks.compression import pack, unpack
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import fingerprint_of, is_outdated
from gpoks.errors import PollError
from gpoks.storage import history, resources, versions
from gpoks.storage.leadership import Term
from gpoks.storage.records import Body, Snapshot, StoredResource
from gpoks.worker.page import read_page
from gpoks.worker.parsers import Parsers


class _Baseline(NamedTuple):
    resource: StoredResource
    snapshot: Snapshot
    body: Body


async def renew_baseline(term: Term, parsers: Parsers, key: int) -> None:
    """Give a resource a baseline that this release's fingerprints can be compared with."""
    if (old := await asyncio.to_thread(_load, term, key)) is None:
        return
    try:
        fingerprint, _, text = await parsers.call(
            read_page,
            unpack(old.body.body),
            old.body.content_type,
            old.resource.pick(Filters),
            old.body.url,
            None,
        )
    except PollError:  # Its stored text then stands for it: a false alert is better than a missed change.
        fingerprint, text = fingerprint_of(old.snapshot.text), pack(old.snapshot.text.encode())
    assert text is not None
    await asyncio.to_thread(_store, term, old, fingerprint, text)


def _load(term: Term, key: int) -> _Baseline | None:
    with term.database.read() as connection:
        resource = resources.get(connection, key)
        if resource is None or not is_outdated(resource.fingerprint):
            return None
        snapshot = history.get_snapshot(connection, key, resource.version)
        body = history.get_body(connection, key, resource.version)
    return _Baseline(resource, snapshot, body) if snapshot and body else None


def _store(term: Term, old: _Baseline, fingerprint: str, text: bytes) -> None:
    with term.write() as connection:
        current = resources.get(connection, old.resource.id, lock=True)
        if current is None or (current.revision, current.version) != (
            old.resource.revision,
            old.resource.version,
        ):
            return
        values: dict[str, object] = {"fingerprint": fingerprint}
        if unpack(text).decode() != old.snapshot.text:
            values["version"] = versions.replace_baseline(
                connection, current, old.snapshot.taken_at, text, old.body
            )
        resources.set_columns(connection, current.id, values)
