"""An allocator built from the database, and the budget and objective that it runs with."""

import logging
import math
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.allocation import Allocator, Resource
from gpoks.polling.budget import tick_length
from gpoks.polling.host_limits import HostLimits
from gpoks.settings import Objective, Settings
from gpoks.storage import schedule
from gpoks.storage.database import Database

log = logging.getLogger(__name__)

_CHUNK = 20_000


class Aim(NamedTuple):
    budget: float
    objective: Objective


def current_aim(connection: Connection, settings: Settings) -> Aim:
    stored = {name: value for name, (value, _) in schedule.get_overrides(connection).items()}
    objective = stored.get("objective", settings.objective)
    return Aim(float(stored.get("budget", settings.budget)), "delay" if objective == "delay" else "changes")


def set_aim(connection: Connection, settings: Settings, **values: float | str | None) -> None:
    for name, value in values.items():
        if value is not None:
            schedule.put_override(connection, name, str(value), str(getattr(settings, name)))


def drop_outdated_aim(connection: Connection, settings: Settings) -> None:
    """A value set while running lasts until the setting that it replaced is itself changed."""
    for name, (_, configured) in schedule.get_overrides(connection).items():
        if name in Aim._fields and configured != str(getattr(settings, name)):
            schedule.drop_override(connection, name)


class Planner:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        now: float,
        last_request: float = 0.0,
        seed: int | None = None,
    ) -> None:
        self._settings = settings
        with database.read() as connection:
            aim, limits = current_aim(connection, settings), schedule.host_limits(connection)
        self.allocator = Allocator(
            aim.budget,
            aim.objective,
            settings.min_interval,
            settings.max_interval,
            seed,
            host_gap=settings.host_delay,
        )
        self.aim_at(aim)
        after = 0
        while True:
            with database.read() as connection:
                rows = schedule.chunk(connection, after, _CHUNK)
            self._load(rows, now)
            if len(rows) < _CHUNK:
                break
            after = int(str(rows[-1].key))
        self.hosts = HostLimits(self.allocator, settings.host_delay, many_workers=bool(settings.nats_url))
        self.hosts.restore(limits, last_request)

    def aim_at(self, aim: Aim) -> None:
        self.aim = aim
        self.allocator.budget, self.allocator.objective = aim
        tick = tick_length(aim.budget)
        # A job can be sent ahead of its host's slot only to a worker that knows of all the host's requests.
        self.allocator.lookahead = 0.0 if self._settings.nats_url else tick
        # A poll stays unsettled for a tick or two after its connection is free. Workers hold the cap exactly.
        self.allocator.host_concurrency = max(
            self._settings.host_connections, math.ceil(4 * tick * aim.budget)
        )

    def refresh(self, ids: Collection[int], rows: list[Resource], now: float) -> None:
        """Take over edits of the given resources; those without a row have been deleted."""
        for key in set(ids).difference(row.key for row in rows):
            if key in self.allocator:
                self.allocator.remove(key)
        self._load([row._replace(state=None) if row.key in self.allocator else row for row in rows], now)

    def _load(self, rows: list[Resource], now: float) -> None:
        for key in self.allocator.load(rows, now) if rows else ():
            log.warning("a damaged posterior was reset", extra={"resource_id": key})
