import json
import re

import pytest

from gpoks.notifications import digests
from gpoks.notifications.medium import Medium, size
from tests.notifications.receiving import event


def numbers_by_page(digest):
    pages = digest["data"]["pages"]
    return {page["resource_id"]: [item["data"].get("change_id") for item in page["events"]] for page in pages}


@pytest.mark.parametrize(("digest", "period"), [("hourly", 3600), ("daily", 86_400)])
async def test_a_period_gives_one_message_grouped_by_page_and_a_quiet_one_none(hook, digest, period):
    await hook.subscribe(digest=digest)
    for number, page in enumerate([1, 2, 1]):
        hook.change(number, page)
        await hook.run(period / 4, step=period / 4)
    hook.tell("network.down", tags=None, error="no host answers")
    await hook.run(3 * period, step=period / 4)
    (post,) = hook.posts
    assert (post.time, post.body["type"]) == (period, "digest")
    assert post.body["data"]["summary"] == "Digest: 3 changes and 1 notice on 2 pages"
    assert numbers_by_page(post.body) == {1: [0, 2], 2: [1], None: [None]}


async def test_a_digest_outlasts_restarts_and_is_the_same_in_every_attempt(each_hook):
    hook = each_hook
    await hook.subscribe(digest="hourly")
    hook.answer = lambda _: 503
    hook.change(0)
    hook.change(1)
    await hook.restart()
    await hook.run("1h", step=3600)
    hook.change(2)
    await hook.restart()
    hook.answer = lambda _: 200
    await hook.run("1h", step=1800)
    failed, retried, later = hook.posts
    assert failed.content == retried.content
    assert failed.headers["webhook-id"] == retried.headers["webhook-id"] != later.headers["webhook-id"]
    assert [numbers_by_page(body) for body in hook.accepted] == [{1: [0, 1]}, {1: [2]}]


async def test_what_does_not_fit_in_one_digest_follows_in_another(hook):
    await hook.subscribe(digest="hourly")
    for number in range(12):
        hook.change(number, excerpt="x" * (digests.LARGEST_DIGEST // 10))
    await hook.run("1h", step=3600)
    assert [numbers_by_page(body)[1] for body in hook.accepted] == [list(range(9)), [9, 10, 11]]


async def test_waiting_messages_follow_an_edit_of_the_digest_but_not_a_retry(hook):
    await hook.subscribe(digest="daily")
    hook.change(0)
    await hook.ok("POST", "/1/retry")
    await hook.ok("PATCH", "/1", digest="hourly")
    await hook.run("1h", step=1800)
    hook.change(1)
    await hook.ok("PATCH", "/1", digest=None)
    await hook.run()
    assert [(post.time, post.body["type"]) for post in hook.posts] == [
        (3600, "digest"),
        (3600, "change.detected"),
    ]


async def test_in_a_digest_the_body_template_words_each_event(hook):
    await hook.subscribe(
        digest="hourly", format="slack", subject="News. {{ summary }}", body="No. {{ change_id }}"
    )
    for number, page in enumerate([1, 2, 1]):
        hook.change(number, page)
    await hook.run("1h", step=3600)
    assert hook.accepted[0]["text"] == (
        "News. Digest: 3 changes on 2 pages\n"
        "Page 1 (2 changes)\nhttps://shop.example/1\n\nNo. 0\n\nNo. 2\n\n\n"
        "Page 2 (1 change)\nhttps://shop.example/2\n\nNo. 1"
    )


@pytest.mark.parametrize(("pages", "changes"), [(1, 1), (1, 200), (8, 30), (30, 2), (400, 1)])
def test_the_text_fits_and_accounts_for_every_page(pages, changes):
    payloads = [
        json.dumps(event(resource_id=page, name=f"@shop{page}", excerpt=f"+ version {number} " + "x" * 80))
        for number in range(changes)
        for page in range(pages)
    ]
    digest, medium = json.loads(digests.bundle(payloads, 0)), Medium(chat=True)
    entries = [medium.quote(digests.default_entry(item)) for item in digests.events_in(digest)]
    text = digests.digest_body(digest, entries, medium, 1900)
    assert size(text) <= 1900
    assert "@shop" not in text
    counted = sum(map(int, re.findall(r"and (\d+) more page", text)))
    assert text.count(f"({changes} change") + counted == pages
    assert (f"version {changes - 1} " in text) == (pages <= 8)


def test_each_source_has_its_own_heading():
    events = [
        {"type": "source.changed", "data": {"source_id": key, "url": f"https://{key}.example/"}}
        for key in (1, 2, 1)
    ]
    pages = json.loads(digests.bundle(list(map(json.dumps, events)), 0))["data"]["pages"]
    assert [(page["url"], len(page["events"])) for page in pages] == [
        ("https://1.example/", 2),
        ("https://2.example/", 1),
    ]
