import itertools
import random
from contextlib import closing

import pytest
from sqlalchemy import bindparam, insert, update

from gpoks.resources import NewResource, ResourceSpec
from gpoks.storage import history, paging, resources, tables
from gpoks.storage.schema import open_database

FILTERS = {
    "search": (["shop", "RARE 9", "absent"], lambda row, q: all(w in row.name for w in q.lower().split())),
    "tag": (["common", "rare"], lambda row, tag: tag in row.tags),
    "state": (["ok", "broken", "paused"], lambda row, state: row.state == state),
    "noisy": ([True], lambda row, _: row.noisy),
}


@pytest.fixture
def connection(database_url, monkeypatch):
    """To 80 resources and 160 changes, where a filter's own index is turned to after 6 rows."""
    monkeypatch.setattr(paging, "NEAR", 6)
    draw = random.Random(0)
    specs = [
        ResourceSpec(
            url=f"http://127.0.0.1/{'x' * number}",
            name=f"{draw.choice(['shop'] * 6 + ['rare'])} {draw.randrange(20)}",
            tags=[tag for tag, share in (("common", 0.8), ("rare", 0.1)) if draw.random() < share],
            paused=draw.random() < 0.2,
        )
        for number in range(80)
    ]
    with closing(open_database(database_url)) as database, database.write() as connection:
        keys = resources.create(connection, list(map(NewResource, specs)), 0)
        columns = {"health": ["ok"] * 5 + ["broken"], "recent": [0, 255, 511, 1023], "changes": [9, 10, 11]}
        connection.execute(
            update(tables.resources).where(tables.resources.c.id == bindparam("key")),
            [{"key": key} | {name: draw.choice(values) for name, values in columns.items()} for key in keys],
        )
        change = {"version": 1, "detected_at": 0, "added": 1, "removed": 1, "excerpt": ""}
        connection.execute(
            insert(tables.changes),
            [
                change | {"resource_id": draw.choice(keys), "number": n, "alert": n % 3 > 0}
                for n in range(160)
            ],
        )
        yield connection


def follow(read, cursor_of):
    rows = page = read(4, None)
    while len(page) == 4:
        page = read(4, cursor_of(page[-1]))
        rows = rows + page
    return rows


def test_pages_of_resources_hold_every_match_once_and_in_order(connection):
    everything = [row for row, _ in resources.page(connection, 100)]
    singles = [{name: value} for name, (values, _) in FILTERS.items() for value in values]
    pairs = [a | b for a, b in itertools.combinations(singles, 2) if a.keys() != b.keys()]
    orders = itertools.cycle(itertools.product(["id", "name", "changes"], [False, True]))
    cases = [(wanted, next(orders)) for wanted in singles for _ in range(6)] + list(
        zip(pairs, orders, strict=False)
    )
    for wanted, (sort, descending) in cases:
        options = wanted | {"sort": sort, "descending": descending}
        found = follow(
            lambda limit, after, options=options: resources.page(connection, limit, after, **options),
            lambda row: (row[1], row[0].id),
        )
        matches = [row for row in everything if all(FILTERS[name][1](row, wanted[name]) for name in wanted)]
        expected = sorted(((getattr(row, sort), row.id) for row in matches), reverse=descending)
        assert [(value, row.id) for row, value in found] == expected, options


def test_pages_of_changes_hold_every_match_once_and_in_order(connection):
    tags = {row.id: row.tags for row, _ in resources.page(connection, 100)}
    everything = history.list_changes(connection, 200)
    for tag, descending, alerts, key in itertools.product(["common", "rare"], [0, 1], [0, 1], [None, 3]):
        options = {"tag": tag, "descending": descending, "alerts_only": alerts, "resource_id": key}
        found = follow(
            lambda limit, after, options=options: history.list_changes(connection, limit, after, **options),
            lambda change: change.id,
        )
        expected = [
            change
            for change in everything
            if tag in tags[change.resource_id]
            and change.alert >= alerts
            and key in (None, change.resource_id)
        ]
        assert found == sorted(expected, reverse=descending), options
