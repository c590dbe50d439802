"""One edit of a resource, and what follows from it for its baseline, its back-off and its history."""

from typing import Any

from sqlalchemy import Connection

from gpoks.application.service import Service
from gpoks.content.filters import Filters
from gpoks.fetching.options import RequestOptions
from gpoks.options import pick
from gpoks.polling.failures import NO_FAILURE, NO_VALIDATORS
from gpoks.polling.rereading import store_as_baseline
from gpoks.resources import ResourceSpec, filters_of, identity_of
from gpoks.storage import past, resources, versions
from gpoks.storage.records import Memory, StoredResource
from gpoks.worker.page import PageReading

_NO_BASELINE = dict.fromkeys(["fingerprint", "known_at"])
_ANOTHER_PAGE = {"title": None, "warning": None, "needs_browser": False}
_NO_VALUE = dict.fromkeys(["value", "currency", "in_stock"])


class PreparedEdit:
    """Whatever can be worked out before the transaction is, so that a large batch holds its locks briefly."""

    def __init__(self, seen: StoredResource, spec: ResourceSpec) -> None:
        old, new = seen.spec_values(), spec.model_dump()
        self.seen = seen
        self.columns = resources.columns_of(spec)
        self.changes_anything = new != old
        self.changes_identity = self.columns["identity"] != identity_of(old)
        request, old_request = pick(RequestOptions, new), seen.pick(RequestOptions)
        self._is_another_page = spec.url != seen.url or request.asks_for_another_page(old_request)
        self._watches_other_text = self._is_another_page or pick(Filters, new) != seen.pick(Filters)
        same_job = (filters_of(new), request) == (seen.filters(), old_request)
        self._changes_job = self._watches_other_text or not same_job
        # The filters to read the last body with again, and what they made of it
        self.new_filters = spec.filters() if self._watches_other_text and not self._is_another_page else None
        self.baseline: PageReading | None = None

    def body_differs(self, other: StoredResource) -> bool:
        return (other.version, other.body_hash) != (self.seen.version, self.seen.body_hash)

    def follow_through(self, service: Service, connection: Connection, old: StoredResource) -> dict[str, Any]:
        """Write what the edit means for other tables. Returns the further columns to set on the resource."""
        if not self._changes_job:
            return {}
        # An edit of what is fetched or how it is read voids any poll in flight, and lifts the back-off.
        values = {"revision": old.revision + 1, **NO_VALIDATORS, **NO_FAILURE}
        if old.health != "ok":
            values |= {"error": old.error, "error_kind": old.error_kind}
        if not self._watches_other_text:
            return values
        values |= {"recent": 0, **_NO_BASELINE}
        if self._is_another_page:
            versions.drop_bodies(connection, old)
            memory = _memory_for_another_page(past.memory_of(connection, old.id))
            return values | _ANOTHER_PAGE | _NO_VALUE | {"memory": memory}
        if self.baseline is None:
            return values | _NO_VALUE
        now, keep_values = service.clock.now(), service.settings.keep_values
        values |= store_as_baseline(connection, old, self.baseline, now, keep_values)
        return values | {"known_at": old.known_at}


def _memory_for_another_page(memory: Memory) -> Memory:
    """A change that waits for its confirmation is still told of."""
    is_waiting = "unconfirmed" in memory and "placeholder_polls" not in memory
    return Memory(unconfirmed=memory["unconfirmed"]) if is_waiting else Memory()
