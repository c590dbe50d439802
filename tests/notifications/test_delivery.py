import io
import json
import threading

import feedparser
import pytest
from standardwebhooks import Webhook

from tests.support.mail import mail_server
from tests.support.server import running
from tests.support.site import Reply
from tests.support.waiting import wait_until


def subscribe(api, url, **fields):
    return api.ok("POST", "/v1/subscriptions", json={"url": url, **fields})


def change(api, site, path="/page", after="Price: 18", **fields):
    key = api.add(site.set(path, "<p>Price: 20</p>"), paused=True, **fields)
    api.poll(key)
    site.set(path, f"<p>{after}</p>")
    assert api.poll(key) == "changed"
    return key


def state(api, subscription):
    return api.ok("GET", f"/v1/subscriptions/{subscription['id']}")


def test_a_change_arrives_as_a_signed_webhook(each_api, site):
    hook = subscribe(each_api, site.set("/hook/sesame"))
    key = change(each_api, site, name="Shop")
    (request,) = site.wait_for("/hook/sesame")
    event = Webhook(hook["secret"]).verify(request.body, dict(request.headers))
    assert (event["type"], event["data"]["resource_id"]) == ("change.detected", key)
    assert event["data"]["change_id"] == each_api.all("/v1/changes")[0]["id"]
    assert event["data"]["excerpt"] == "- Price: 20\n+ Price: 18"
    wait_until(lambda: state(each_api, hook)["delivered_at"])
    listed = each_api.get("/v1/subscriptions").text
    assert "sesame" not in listed
    assert hook["secret"] not in listed


def test_tags_and_triggers_choose_who_is_told(api, site):
    subscribe(api, site.set("/hook"), tags=["shops"])
    change(api, site, "/news", tags=["news"])
    change(api, site, "/held", tags=["shops"], appears=["sold out"])
    key = change(api, site, "/shop", tags=["shops", "news"])
    assert json.loads(site.wait_for("/hook")[0].body)["data"]["resource_id"] == key


def test_a_failed_delivery_is_visible_and_retried_after_a_restart_with_the_same_id(database_url, site):
    with running(database_url) as api:
        hook = subscribe(api, site.set("/hook", status=503))
        change(api, site)
        assert "503" in wait_until(lambda: state(api, hook)["error"])
        (waiting,) = api.all(f"/v1/subscriptions/{hook['id']}/deliveries")
        assert api.metric('gpoks_outbox_messages{state="pending"}') == 1
    site.set("/hook")
    with running(database_url) as api:
        wait_until(lambda: state(api, hook)["pending"] == 0)
        assert state(api, hook)["error"] is None
    assert site.requests("/hook")[-1].status == 200
    assert {request.headers["webhook-id"] for request in site.requests("/hook")} == {waiting["message_id"]}


def test_a_message_that_was_given_up_can_be_sent_again(api, site):
    hook = subscribe(api, site.set("/hook", status=410))
    change(api, site)
    wait_until(lambda: state(api, hook)["failed"] == 1)
    site.set("/hook")
    api.ok("POST", f"/v1/subscriptions/{hook['id']}/retry")
    wait_until(lambda: state(api, hook)["delivered_at"])
    assert [request.status for request in site.requests("/hook")] == [410, 200]


def test_neither_a_hung_receiver_nor_a_rejected_message_delays_the_rest(api, site):
    hung = subscribe(api, site.set("/hung", hold=threading.Event()))
    picky = subscribe(api, site.handle("/hook", lambda r: Reply(status=400 if b"/first" in r.body else 200)))
    change(api, site, "/first")
    site.wait_for("/hung")
    change(api, site, "/second")
    wait_until(lambda: state(api, picky)["delivered_at"])
    assert (state(api, hung)["pending"], state(api, hung)["error"], state(api, picky)["pending"]) == (
        2,
        None,
        1,
    )


def test_a_broken_resource_gives_one_alert_and_one_recovery(api, site):
    hook = subscribe(api, site.set("/hook"))
    key = api.add(site.url("/page"), paused=True)
    for status in [200, 404, 200] + [404] * 6 + [200] * 2:
        site.set("/page", "text", status)
        api.poll(key)
    wait_until(lambda: state(api, hook)["pending"] == 0)
    kinds = [json.loads(request.body)["type"] for request in site.requests("/hook")]
    assert kinds == ["resource.broken", "resource.recovered"]


def test_mail_carries_the_excerpt_as_text(api, site):
    with mail_server() as (port, received):
        subscribe(api, f"mailto://127.0.0.1:{port}?from=gpoks@example.com&to=inbox@example.com")
        change(api, site, name="Shop\r\nBcc: other@example.com", after="Prix: 18 € &lt;img src=x&gt;")
        (mail,) = wait_until(lambda: received)
    assert (mail["Subject"], mail["Bcc"]) == ("Changed: Shop Bcc: other@example.com", None)
    assert "+ Prix: 18 € <img src=x>" in mail.get_body("plain").get_content()
    assert "<img" not in mail.get_body("html").get_content()


def test_the_address_guard_holds_for_webhooks_and_apprise(sqlite_url, site):
    site.set("/hook")
    with running(sqlite_url) as api:
        hooks = [subscribe(api, f"{scheme}://{site.host}/hook") for scheme in ("http", "json")]
        assert all(api.ok("POST", f"/v1/subscriptions/{hook['id']}/test")["delivered"] for hook in hooks)
    with running(sqlite_url, allow_private="") as api:
        assert "GPOKS_ALLOW_PRIVATE" in api.post("/v1/subscriptions", json={"url": site.url("/hook")}).text
        for hook in hooks:
            assert "GPOKS_ALLOW_PRIVATE" in api.ok("POST", f"/v1/subscriptions/{hook['id']}/test")["error"]
    assert len(site.requests("/hook")) == 2


@pytest.mark.parametrize(
    "url", ["", "http://", "nosuchservice://key", "slack://a/b/c?template=/etc/hostname"]
)
def test_a_url_that_cannot_be_used_is_refused(api, url):
    assert api.post("/v1/subscriptions", json={"url": url}).json()["errors"][0]["field"] == "url"


def test_the_feed_is_valid_atom_and_takes_the_token_as_a_password(sqlite_url, site):
    with running(sqlite_url, api_token="sesame") as api:
        change(api, site, name="A & <b>\x01", after="&lt;script&gt;")
        assert api.get("/v1/feed.atom", auth=("reader", "wrong")).status_code == 401
        assert api.get("/v1/changes", auth=("reader", "sesame")).status_code == 401
        feed = feedparser.parse(io.BytesIO(api.get("/v1/feed.atom", auth=("reader", "sesame")).content))
    (entry,) = feed.entries
    assert (feed.bozo, feed.version, entry.title, entry.link) == (
        False,
        "atom10",
        "A & <b>\ufffd",
        site.url("/page"),
    )
    assert "+ &lt;script&gt;" in entry.content[0].value
