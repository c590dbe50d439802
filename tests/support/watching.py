"""One paused resource whose page a test sets, and what its subscribers would be told."""

import json

from sqlalchemy import select

from gpoks.storage import tables


class Watch:
    def __init__(self, api, site, path="/", **fields):
        self.api, self.site, self.path = api, site, path
        self.key = api.add(site.url(path), **{"paused": True} | fields)
        self.url = f"/v1/resources/{self.key}"

    def show(self, body, status=200, **options):
        """Serves this, polls, and gives the poll's outcome."""
        self.site.set(self.path, body, status, **options)
        self.result = self.api.ok("POST", f"{self.url}/poll")
        return self.result["outcome"]

    def alerts_on(self, *bodies, **options):
        """For each body in turn, whether it was an alert; None if it was no change."""
        return [self.change["alert"] if self.show(body, **options) == "changed" else None for body in bodies]

    @property
    def resource(self):
        return self.api.resource(self.key)

    @property
    def changes(self):
        return self.api.all("/v1/changes", resource_id=self.key)

    @property
    def change(self):
        return self.changes[-1]


def subscribe(api):
    """A receiver that is turned off keeps its messages. Returns a function that gives them."""
    key = api.ok("POST", "/v1/subscriptions", json={"url": "http://127.0.0.1:9/hook"})["id"]
    api.ok("PATCH", f"/v1/subscriptions/{key}", json={"enabled": False})
    return lambda: queued_events(api.service)


def queued_events(service):
    with service.database.read() as connection:
        payloads = connection.scalars(select(tables.outbox.c.payload).order_by(tables.outbox.c.id))
        return [json.loads(payload) for payload in payloads]
