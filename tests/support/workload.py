"""Clients and pages that keep a service busy, and a record of what it must hold afterwards.

Every page shows a version number, so a resource's changes form a chain. A racing page advances on
each request: its chain may jump over a fetch that a crash cut short, but may not break or repeat.
A stepped page advances only after a poll was acknowledged: its chain must hold every number.
"""

import itertools
import json
import random
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import httpx
from sqlalchemy import func, select

from gpoks.storage import history, resources, tables
from gpoks.storage.database import Database
from tests.support.server import Api
from tests.support.site import Reply
from tests.support.waiting import wait_until

BUSY = {"budget": "30/s", "min_interval": 0.1, "max_interval": 5, "keep_changes": 10**6}
GONE = object()


class Stopped(Exception):
    pass


def number(text):
    return int(text.split()[-1])


def counting_page(site, path, **options):
    counter = itertools.count()
    return site.handle(path, lambda _: Reply(f"<p>version {next(counter)}</p>", **options))


class Workload:
    """Use as a context manager around the faults, then stop the service and call `check`."""

    def __init__(self, url, site, racing=8, stepped=2):
        self._url, self._site = url, site
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(stepped + 1)
        self.refusals = []
        self.writes = 0
        self._names = {}  # by id: the names that a resource may have, GONE among them
        self._acknowledged_changes = set()
        with Api(url) as api:
            hooks = site.set("/hook/up"), site.set("/hook/down", status=503)
            self._up, self._down = (api.ok("POST", "/v1/subscriptions", json={"url": h})["id"] for h in hooks)
            self.racing = [api.add(counting_page(site, f"/racing/{n}")) for n in range(racing)]
            self.steps = {api.add(self._show(n, 0)): 0 for n in range(stepped)}
            for key in [*self.racing, *self.steps]:
                assert api.poll(key) != "error"

    def __enter__(self):
        self._clients = [self._pool.submit(self._run, self._write)]
        self._clients += [self._pool.submit(self._run, self._step, *pair) for pair in enumerate(self.steps)]
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._pool.shutdown()
        for client in self._clients:
            client.result()

    def _run(self, client, *arguments):
        with Api(self._url) as api:
            try:
                client(api, *arguments)
            except Stopped:
                return

    def _insist(self, api, method, path, expected, **options):
        """Repeats a request until it is answered. Only the service's absence or a 503 may delay that."""
        while not self._stop.wait(0.03):
            try:
                response = api.request(method, path, **options)
            except httpx.TransportError:
                continue
            if response.status_code != 503:
                assert response.status_code in expected, f"{method} {path}: {response.text}"
                return response
            self.refusals.append(response.json()["detail"])
        raise Stopped

    def _write(self, api):
        choices = random.Random(0)
        for n in itertools.count():
            page = {"url": self._site.set(f"/still/{n}", "version 0"), "name": "new", "paused": n % 4 > 0}
            answer = self._insist(api, "POST", "/v1/resources", (201, 409), json=page).json()
            self._names[answer.get("id") or answer["existing_id"]] = {"new"}
            key = choices.choice([key for key, names in self._names.items() if GONE not in names])
            name = GONE if n % 3 == 2 else f"edit {n}"
            self._names[key].add(name)
            if name is GONE:
                self._insist(api, "DELETE", f"/v1/resources/{key}", (204, 404))
            else:
                self._insist(api, "PATCH", f"/v1/resources/{key}", (200,), json={"name": name})
            self._names[key] = {name}
            self.writes += 2

    def _show(self, page, version):
        return self._site.set(f"/stepped/{page}", f"<p>version {version}</p>", etag=True)

    def _step(self, api, page, key):
        while not self._stop.wait(0.2):
            self._show(page, self.steps[key] + 1)
            result = self._insist(api, "POST", f"/v1/resources/{key}/poll", (200,)).json()
            assert result["outcome"] in ("changed", "unchanged"), result
            if result["change_id"]:
                self._acknowledged_changes.add(result["change_id"])
            self.steps[key] += 1

    def scheduled_polls(self):
        return sum(request.path.startswith("/racing/") for request in self._site.log)

    def wait_for_progress(self):
        """Returns once more writes, polls on demand and scheduled polls have all gone through."""
        writes, steps, polls = self.writes, dict(self.steps), self.scheduled_polls()

        def advanced():
            for client in self._clients:
                if client.done():
                    client.result()
            # A resource is not fetched again before its last poll is stored.
            polled = self.scheduled_polls() > polls + len(self.racing)
            return polled and self.writes > writes and all(self.steps[key] > steps[key] for key in steps)

        wait_until(advanced, 120)

    def check(self, database_url):
        """Asserts that nothing was lost or doubled, and returns each resource's chain of versions."""
        database = Database(database_url)
        try:
            with database.read() as connection:
                self._check_writes(connection)
                chains = check_chains(connection)
                self._check_changes(connection, chains)
        finally:
            database.close()
        return chains

    def _check_writes(self, connection):
        rows = resources.get_many(connection, self._names)
        for key, names in self._names.items():
            assert (rows[key].name if key in rows else GONE) in names, f"resource {key}"

    def _check_changes(self, connection, chains):
        for key, steps in self.steps.items():
            assert chains[key] in (list(range(steps + 1)), list(range(steps + 2)))
        assert all(len(chains[key]) > 1 for key in self.racing)
        stored = {change.id for change in history.list_changes(connection, 10**9)}
        assert self._acknowledged_changes <= stored
        messages = defaultdict(set)
        for row in connection.execute(select(tables.outbox)):
            messages[row.subscription_id].add((row.message_id, row.payload))
        for request in self._site.requests("/hook/up"):
            if len(request.body) == int(request.headers["Content-Length"]):
                messages[self._up].add((request.headers["webhook-id"], request.body.decode()))
        for key in self._up, self._down:
            told = Counter(json.loads(payload)["data"].get("change_id") for _, payload in messages[key])
            assert told == Counter(stored)


def check_chains(connection):
    """The versions that each resource went through, after checking that its rows agree on them."""
    if connection.dialect.name == "sqlite":
        assert connection.exec_driver_sql("PRAGMA integrity_check").all() == [("ok",)]
        assert connection.exec_driver_sql("PRAGMA foreign_key_check").all() == []
    polls = tables.polls.c
    last_polls = dict(
        connection.execute(
            select(polls.resource_id, func.max(polls.number)).group_by(polls.resource_id)
        ).all()
    )
    chains = {}
    for resource, _ in resources.page(connection, 10**9):
        assert resource.polls == last_polls.get(resource.id, 0)
        if not resource.version:
            continue

        def shown(version, key=resource.id):
            return number(history.get_snapshot(connection, key, version).text)

        changes = history.list_changes(connection, 10**9, resource_id=resource.id)
        assert [change.version for change in changes] == list(range(2, resource.version + 1))
        assert resource.changes == len(changes)
        chain = chains[resource.id] = [shown(version) for version in range(1, resource.version + 1)]
        assert chain == sorted(set(chain))
        for change, (before, after) in zip(changes, itertools.pairwise(chain), strict=True):
            assert [number(line) for line in change.excerpt.splitlines()] == [before, after]
    return chains
