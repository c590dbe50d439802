"""Writes recorded/ by running the released code, commit 1a4c584.

    git worktree add ../released 1a4c584
    python tests/released/record.py ../released

It needs PostgreSQL and nats-server. Run it only to pin more of that release: when a test in this folder
fails, today's code is what has to change.
"""

import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "service/gpoks").is_dir():
        sys.exit(f"Give the path of a checkout of the release.\n\n{__doc__}")
    # gpoks and tests.support come from the checkout, and tests.released from here.
    checkout = Path(sys.argv[1]).resolve()
    sys.path[:1] = map(str, [checkout / "service", checkout, Path(__file__).resolve().parents[2]])

import gpoks
from gpoks.cli import main
from gpoks.settings import Settings
from tests.released import (
    answers,
    command_line,
    dumps,
    import_paths,
    metrics,
    offered_names,
    openapi,
    recordings,
    settings,
    webhooks,
)
from tests.released.subset import assert_none, differences
from tests.released.watched import IDS, LAST_PRICE, RECEIVER, WATCHED, deliver, serving
from tests.support.postgres import Postgres
from tests.support.server import running
from tests.support.site import Site

_EXPORTS = {"export.json": "format=json", "export-secrets.json": "secrets=true", "export.csv": "format=csv"}


def _poll_at_price(api, site, price, names):
    api.clock.jump("1h")
    for name in names:
        WATCHED[name].serve(site, price)
        assert api.poll(IDS[name]) != "error", api.resource(IDS[name])


def _use(api, site):
    """A few hours in the life of a service."""
    api.ok("PATCH", "/v1/settings", json={"budget": "30/min", "objective": "delay"})
    api.ok("POST", "/v1/subscriptions", json={"url": RECEIVER, "tags": ["prices"]})
    for name, page in WATCHED.items():
        assert api.add(page.url, **page.fields) == IDS[name]
    # The greatest id so far is that of a deleted resource, and must not be given out again.
    api.ok("DELETE", f"/v1/resources/{api.add('http://shop.example/deleted', paused=True)}")

    changing = "shop", "feed", "conditions"
    quiet = [name for name in WATCHED if name not in (*changing, "paused")]
    site.set("/hook")
    _poll_at_price(api, site, LAST_PRICE, quiet)
    for price in 10, 20:
        _poll_at_price(api, site, price, changing)
    deliver(api)
    _poll_at_price(api, site, 20, ["shop"])
    _poll_at_price(api, site, LAST_PRICE, [*changing, *quiet])

    site.set(WATCHED["failing"].path, status=429, headers={"Retry-After": "120"})
    site.set(WATCHED["broken"].path, status=404)
    for name in "failing", "broken", "broken", "broken":
        assert api.poll(IDS[name]) == "error"
    site.set("/hook", status=503)
    deliver(api)
    api.call(api.service.loop.heartbeat)


def _record_database(database_url):
    """Returns what the release says of the database on opening it again."""
    with Site() as site:
        with serving(database_url, site, timers=False) as api:
            start = api.clock.now()
            _use(api, site)
            seconds = api.clock.now() - start
        recordings.write(f"{dumps.kind_of(database_url)}.sql", dumps.dump(database_url).encode())
        with serving(database_url, site, seconds, timers=False) as api:
            for name, query in _EXPORTS.items():
                recordings.write(name, api.get(f"/v1/export?{query}").raise_for_status().content)
            return {"seconds": seconds, "beliefs": answers.beliefs(api), "answers": answers.describe(api)}


def _record_data(folder):
    with Postgres() as postgres:
        on_postgres = _record_database(postgres.new_database())
    on_sqlite = _record_database(f"sqlite:///{folder}/data.db")
    assert_none(differences(on_sqlite, on_postgres))  # One recording of the answers serves both.
    recordings.save("database", on_sqlite)


def _record_interfaces(folder):
    with running(f"sqlite:///{folder}/openapi.db") as api:
        recordings.save("openapi", openapi.without_prose(api.ok("GET", "/openapi.json")))
    with Site() as site:
        recordings.save("webhooks", webhooks.describe(f"sqlite:///{folder}/webhooks.db", site))
    recordings.save("metrics", metrics.describe(metrics.scrape(f"sqlite:///{folder}/metrics.db")))
    recordings.save("command_line", command_line.describe(main))
    recordings.save("settings", settings.describe(Settings))
    modules = import_paths.describe(Path(gpoks.__file__).parent)
    recordings.save("import_paths", modules)
    recordings.save("offered_names", offered_names.describe(offered_names.find(modules)))


if __name__ == "__main__":
    assert Path(gpoks.__file__).is_relative_to(checkout), f"gpoks came from {gpoks.__file__}"
    with tempfile.TemporaryDirectory() as folder:
        _record_interfaces(folder)
        _record_data(folder)
