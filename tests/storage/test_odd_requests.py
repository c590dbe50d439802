"""Requests that a schema does not suggest, and that a database or an encoder could choke on."""

import json
import random

from gpoks.resources import ResourceSpec

NOISE = random.Random(0).randbytes(3000).hex()  # An index entry is limited after compression.
VALUES = [
    "\x00",
    "\ud800",
    "\U0010ffff" * 100,
    NOISE,
    10**400,
    float("nan"),
    float("inf"),
    -0.0,
    [[]],
    {"\ud800": "\x00"},
]
URLS = [f"http://{NOISE}/", f"http://{'.'.join(NOISE[n : n + 50] for n in range(0, 6000, 50))}/"]


def send(api, method, path, body):
    text = body if isinstance(body, str) else json.dumps(body)
    answer = api.request(method, path, content=text, headers={"Content-Type": "application/json"})
    assert answer.status_code < 500, f"{method} {path} {text:.200}"


def test_odd_values_in_any_field_are_stored_or_refused(desk):
    api, key = desk.api, desk.add()
    for name in [*ResourceSpec.model_fields, "\ud800", "\x00"]:
        for value in [*VALUES, *([value] for value in VALUES[:3])]:
            send(api, "PATCH", f"/v1/resources/{key}", {name: value, "paused": True})
    for value in VALUES:
        send(api, "PATCH", "/v1/settings", {"budget": value})
        send(api, "POST", "/v1/resources", {"url": desk.site.url(f"/{value}"), "paused": True})
    for url in URLS:
        send(api, "POST", "/v1/resources", {"url": url, "paused": True})
    for body in {"\ud800": 1}, "[" * 100_000, '{"name": ' + "[" * 900 + "]" * 900 + "}", "9" * 5000:
        send(api, "POST", "/v1/resources", body)
        send(api, "PATCH", f"/v1/resources/{key}", body)
        send(api, "POST", f"/v1/resources/{key}/preview", body)
    desk.store()
    for path in "/readyz", "/v1/resources?sort=name", "/v1/tags", "/v1/export", "/v1/export?format=csv":
        api.ok("GET", path)
    for path in "/v1/resources", "/v1/changes", "/v1/feed.atom", "/v1/tags":
        for value in "%00", "%FF", "%ED%A0%80", "%25", "9" * 30:
            assert api.get(f"{path}?q={value}&tag={value}").status_code < 500
            assert api.get(f"{path}?cursor={value}&resource_id={value}").status_code < 500
