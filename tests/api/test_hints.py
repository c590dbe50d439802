from tests.support.server import running
from tests.support.waiting import wait_until
from tests.support.watching import Watch


def hint(api, *urls):
    return api.ok("POST", "/v1/hints", json={"urls": urls})


def posterior(api, key):
    return api.ok("GET", f"/v1/resources/{key}/posterior")


def test_a_url_is_known_however_it_is_spelled(api):
    for css in None, "main":
        api.add("https://www.bücher.example/café/?a=1&b=2", css=css, paused=True)
    spellings = (
        "http://xn--bcher-kva.example/caf%C3%A9?b=2&a=1#top",
        " HTTPS://WWW.BÜCHER.example:443/x/../caf%c3%a9/?a=1&b=2\n",
    )
    others = "https://www.bücher.example/café/", "https://www.bücher.example/CAFÉ/?a=1&b=2", "nonsense"
    assert hint(api, *spellings, *others) == {"known": 2, "unknown": 3, "resources": 2}
    assert "none is an absolute" in api.post("/v1/hints", json={"urls": ["/page"]}).json()["detail"]


def test_a_hint_follows_an_edit_of_the_url(api):
    api.edit(api.add("https://site.example/old", paused=True), url="https://site.example/new")
    assert [hint(api, f"https://site.example/{name}")["known"] for name in ("old", "new")] == [0, 1]


def test_fifty_thousand_urls_fit_in_one_request(api):
    api.add("https://shop.example/products/number-49999", paused=True)
    urls = [f"https://shop.example/products/number-{n}" for n in range(50_000)]
    assert hint(api, *urls) == {"known": 1, "unknown": 49_999, "resources": 1}


def test_a_hint_from_a_standby_and_the_trust_it_earns_outlast_a_restart(database_url, site):
    with running(database_url) as api, running(database_url) as standby:
        watch = Watch(api, site)
        watch.show("<p>version 0</p>")
        for version in 1, 2, 3:
            hint(standby, site.url("/"))
            wait_until(lambda: posterior(api, watch.key)["hinted_at"])
            if version < 3:
                watch.show(f"<p>version {version}</p>")
        (before,) = api.all("/v1/hints/trust")
        assert (before["hints"], before["checked"], before["precision"] > 0.5) == (3, 2, True)
    with running(database_url) as api:
        after = posterior(api, watch.key)
        assert after["hinted_at"]
        assert (after["trust"]["checked"], after["trust"]["precision"]) == (2, before["precision"])
        api.poll(watch.key)
    with running(database_url) as api:
        assert posterior(api, watch.key)["hinted_at"] is None
