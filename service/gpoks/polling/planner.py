"""An allocator built from the database, and kept up with edits of it."""

import logging
import math
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.allocation import Allocator, Resource, seed_state
from gpoks.polling.active_hours import ActiveHours
from gpoks.polling.aim import Aim as Aim
from gpoks.polling.aim import current_aim as current_aim
from gpoks.polling.aim import drop_outdated_aim as drop_outdated_aim
from gpoks.polling.aim import set_aim as set_aim
from gpoks.polling.budget import tick_length
from gpoks.polling.host_limits import HostLimits
from gpoks.polling.renders import RenderShares
from gpoks.settings import Settings
from gpoks.storage import hints, listed_urls, schedule, sources
from gpoks.storage.database import Database
from gpoks.storage.records import StoredResource
from gpoks.storage.source_records import SOURCE_KEYS, is_source
from gpoks.units import total_budget

log = logging.getLogger(__name__)

_CHUNK = 20_000


class EditedRows(NamedTuple):
    """What the database holds of some resources and sources. Those without a row have been deleted."""

    keys: Collection[int]
    rows: list[Resource]
    hours: dict[int, str]
    covered: dict[int, set[int]]  # the pages of each source that these edits may concern
    with_browser: set[int]


class Planner:
    """`settings` are the configured ones, with the intervals of the current aim."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        now: float,
        last_request: float = 0.0,
        seed: int | None = None,
    ) -> None:
        self.settings, self._began_at = settings, now
        self._paused: set[int] = set()
        self._resumed_at: dict[int, float] = {}
        self.covered: dict[int, set[int]] = {}  # for every source
        with database.read() as connection:
            aim, limits = current_aim(connection, settings), schedule.host_limits(connection)
        self.allocator = Allocator(
            aim.budget, aim.objective, aim.min_interval, aim.max_interval, seed, host_gap=settings.host_delay
        )
        self.hours = ActiveHours(self.allocator)
        self.renders = RenderShares(self.allocator, settings.render_budget)
        self.aim_at(aim)
        self._load_resources(database, now)
        self._restore_hints(database, now)
        self.hosts = HostLimits(self.allocator, settings.host_delay, many_workers=bool(settings.nats_url))
        self.hosts.restore(limits, last_request)

    def _load_resources(self, database: Database, now: float) -> None:
        after = 0
        while True:
            with database.read() as connection:
                rows = schedule.chunk(connection, after, _CHUNK)
            self._load(rows, now)
            if len(rows) < _CHUNK:
                break
            after = _key(rows[-1])
        with database.read() as connection:
            self.hours.assign((), schedule.active_hours(connection), now)
            self.renders.assign((), schedule.with_browser(connection))

    def _restore_hints(self, database: Database, now: float) -> None:
        with database.read() as connection:
            trust, pending = hints.load_trust(connection), hints.pending(connection)
            rows = sources.to_schedule(connection)
            covered = _read_covered(connection, [_key(row) for row in rows])
        for host in self.allocator.load_trust(trust):
            log.warning("a host's damaged trust was reset", extra={"host": host})
        self._load(rows, now)
        self._cover(covered, now)
        for heard_at, keys in sorted(pending.items()):
            self.allocator.hint_many(keys, min(heard_at, now))

    @property
    def urls(self) -> int:
        """The resources and sources that are not paused."""
        return len(self.allocator) - len(self._paused)

    @property
    def pages(self) -> int:
        """The resources that are being polled just now."""
        return self.urls - len(self.covered.keys() - self._paused) - self.hours.count_excluded()

    def polled_since(self, key: int) -> float:
        """Since when nothing has kept the key from being polled: no stop, no pause and no closing hour."""
        return max(self._began_at, self._resumed_at.get(key, -math.inf), self.hours.opened_at(key))

    def aim_at(self, aim: Aim) -> None:
        self.aim = aim
        self.allocator.budget, self.allocator.objective = aim.budget, aim.objective
        self.allocator.set_intervals(aim.min_interval, aim.max_interval)
        intervals = {"min_interval": aim.min_interval, "max_interval": aim.max_interval}
        self.settings = self.settings.model_copy(update=intervals)
        tick = tick_length(aim.budget)
        # A job can be sent ahead of its host's slot only to a worker that knows of all the host's requests.
        self.allocator.lookahead = 0.0 if self.settings.nats_url else tick
        # A poll stays unsettled for a tick or two after its connection is free. Workers hold the cap exactly.
        self.allocator.host_concurrency = max(
            self.settings.host_connections, math.ceil(4 * tick * aim.budget)
        )

    def follow_aim(self, aim: Aim) -> None:
        if aim.per_url:
            aim = aim._replace(budget=total_budget(aim.per_url, self.urls))
        if aim != self.aim:
            self.aim_at(aim)

    def read_edits(self, connection: Connection, keys: set[int]) -> EditedRows:
        """Needs no lock on the thread that applies them."""
        concerned = set(filter(is_source, keys))
        if self.covered:
            concerned.update(SOURCE_KEYS + each for each in listed_urls.sources_listing(connection, keys))
            concerned.update(source for source, pages in self.covered.items() if not pages.isdisjoint(keys))
        rows, hours = schedule.some(connection, keys), schedule.active_hours(connection, keys)
        covered = _read_covered(connection, concerned)
        return EditedRows(keys, rows, hours, covered, schedule.with_browser(connection, keys))

    def apply(self, edits: EditedRows, now: float) -> None:
        self.refresh(edits.keys, edits.rows, now)
        self.hours.assign(edits.keys, edits.hours, now)
        self.renders.assign(edits.keys, edits.with_browser)
        self._cover(edits.covered, now)

    def refresh(self, ids: Collection[int], rows: list[Resource], now: float) -> None:
        """Take over edits of the given resources; those without a row have been deleted."""
        for key in set(ids).difference(row.key for row in rows):
            self.allocator.remove(key)
            self._paused.discard(key)
            self._resumed_at.pop(key, None)
            self.covered.pop(key, None)
        for row in rows:
            if not row.paused and row.key in self._paused:
                self._paused.remove(_key(row))
                self._resumed_at[_key(row)] = now
        self._load([row._replace(state=None) if row.key in self.allocator else row for row in rows], now)

    def relearn(self, resource: StoredResource, history: list[float], now: float) -> None:
        """Replace all that was learned of a resource by what these times of changes say."""
        row = Resource(
            resource.id,
            now,
            resource.weight,
            resource.min_interval,
            resource.max_interval,
            resource.host,
            seed_state(None, history, now),
            paused=resource.id in self._paused or self.hours.excludes(resource.id),
        )
        self.allocator.load([row], now)

    def _load(self, rows: list[Resource], now: float) -> None:
        self._paused.update(_key(row) for row in rows if row.paused)
        for key in self.allocator.load(rows, now) if rows else ():
            log.warning("a damaged posterior was reset", extra={"resource_id": key})

    def _cover(self, covered: dict[int, set[int]], now: float) -> None:
        for source, listed in covered.items():
            # The silence of a source that is not read says nothing.
            pages = set() if source in self._paused else listed
            if source in self.allocator and pages != self.covered.get(source):
                self.covered[source] = pages
                self.allocator.cover(source, sorted(pages), now)


def _key(row: Resource) -> int:
    assert isinstance(row.key, int)
    return row.key


def _read_covered(connection: Connection, keys: Collection[int]) -> dict[int, set[int]]:
    return {key: listed_urls.covered(connection, key - SOURCE_KEYS) for key in sorted(keys)}
