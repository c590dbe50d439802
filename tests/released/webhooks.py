"""One webhook of each type, as a receiver gets it."""

from standardwebhooks import Webhook

from tests.released.watched import IDS, RECEIVER, WATCHED, deliver, serving

_WORDING = "excerpt", "error"  # written for people, and free to improve


def describe(database_url, site):
    """{type: payload}, after checking each signature."""
    shop = WATCHED["shop"]
    site.set("/hook")
    with serving(database_url, site, timers=False) as api:
        secret = api.ok("POST", "/v1/subscriptions", json={"url": RECEIVER})["secret"]
        api.ok("POST", "/v1/subscriptions/1/test")
        api.add(shop.url, **shop.fields, paused=True)  # so that only the polls below are made
        for price in 10, 20, None, None, None, 20:
            shop.serve(site, price) if price else site.set(shop.path, status=404)
            api.poll(IDS["shop"])
        deliver(api)
    requests = site.requests("/hook")
    payloads = [Webhook(secret).verify(request.body, dict(request.headers)) for request in requests]
    for data in (payload["data"] for payload in payloads):
        data |= {name: "some text" for name in _WORDING if isinstance(data.get(name), str) and data[name]}
    return {payload["type"]: payload for payload in payloads}
