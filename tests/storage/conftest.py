"""A service without timers, whose outcomes and clock are given by the test."""

import hashlib

import pytest
from gpoks.polling.messages import Outcome
from sqlalchemy import select

from gpoks.application import editing
from gpoks.clock import Clock
from gpoks.compression import pack, unpack
from gpoks.storage import outbox, tables
from tests.support.server import running


class HandClock(Clock):
    time = 1.8e9

    def now(self):
        return self.time

    def monotonic(self):
        return 0.0  # So that the coordinator's lease lasts without heartbeats.


class Desk:
    def __init__(self, api, site):
        self.api, self.service, self.site = api, api.service, site
        self.clock, self.database = self.service.clock, self.service.database

    def add(self, path="/", **fields):
        key = self.api.add(self.site.url(path), paused=True, **fields)
        self.store()
        return key

    def subscribe(self):
        with self.database.write() as connection:
            values = {"url": self.site.url("/hook"), "label": "hook", "secret": "", "tags": []}
            return outbox.subscribe(connection, created_at=0, **values).id

    def outcome(self, key, text=None, **fields):
        """What a worker would send a minute from now, had the page shown `text`."""
        self.clock.time += 60
        resource = editing.find(self.service, key)
        if text is not None:
            digest = hashlib.sha256(text.encode()).hexdigest()
            extractor = (resource.fingerprint or "1").partition(":")[0]
            fields = {
                "status": 200,
                "body_hash": digest,
                "fingerprint": f"{extractor}:{digest}",
                "content_type": "text/plain; charset=utf-8",
                "body": pack(text.encode()),
                "text": pack(text.encode()),
            } | fields
        return Outcome(key, resource.revision, self.clock.time, **fields)

    def store(self, *outcomes):
        for outcome in outcomes:
            self.service.loop.deliver(outcome)
        self.api.call(self.service.loop.tick)

    def show(self, key, *texts):
        for text in texts:
            self.store(self.outcome(key, text))

    def observations(self, key):
        with self.service.plan() as plan:
            return plan.allocator.estimate([key], self.clock.time)[0].observations

    def rows(self, name):
        table = tables.metadata.tables[name]
        with self.database.read() as connection:
            return connection.execute(select(table).order_by(*table.primary_key)).all()

    def texts(self, key):
        rows = self.rows("snapshots")
        return {row.version: unpack(row.text).decode() for row in rows if row.resource_id == key}

    def execute(self, *statements):
        with self.database.write() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)


@pytest.fixture
def desk(database_url, site):
    seams = {"clock": HandClock(), "timers": False}
    with running(database_url, seams, keep_changes=3, keep_polls=12, keep_changes_for="10d") as api:
        yield Desk(api, site)
