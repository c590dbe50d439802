import random
from collections import Counter

import httpx
import pytest

from gpoks.storage import outbox

DAY = 86_400


@pytest.fixture(autouse=True)
def _same_jitter(monkeypatch):
    monkeypatch.setattr("gpoks.notifications.retries.random", random.Random(0))


def unreachable(_):
    raise httpx.ConnectError("refused")


@pytest.mark.parametrize(("status", "days", "most"), [(404, 3, 42), (503, 1, 42), (400, 1, 60)])
async def test_a_dead_receiver_rests_and_then_gets_everything_in_order(hook, status, days, most):
    await hook.subscribe()
    hook.answer = lambda _: status
    for number in range(48 * days):
        hook.change(number)
        await hook.run("30m", step=600 if number else 10)
    assert max(Counter(post.time // DAY for post in hook.posts).values()) <= most
    assert (await hook.ok("GET", "/1"))["pending"] == 48 * days
    hook.answer = lambda _: 200
    await hook.run("90m", step=600)
    assert hook.numbers == list(range(48 * days))


async def test_a_short_outage_keeps_the_order_however_it_ends(hook):
    await hook.subscribe()
    for failures in range(1, 8):
        hook.posts.clear()
        hook.answer = lambda _, failures=failures: 500 if len(hook.posts) < failures else 200
        for number in range(3):
            hook.change(number)
        await hook.run("20m", step=130)
        assert hook.numbers == [0, 1, 2]


async def test_a_rest_is_shown_and_outlasts_a_restart(hook):
    await hook.subscribe()
    hook.answer = unreachable
    hook.change(0)
    hook.change(1)
    await hook.run("1d", step=5400)
    await hook.restart()
    hook.answer = lambda _: 200
    await hook.run()
    state = await hook.ok("GET", "/1")
    assert (hook.posts, "connection" in state["error"], bool(state["resumes_at"])) == ([], True, True)


@pytest.mark.parametrize(("status", "within"), [(400, 0), (413, 0), (403, "10m"), (500, "10m")])
async def test_a_message_that_is_always_refused_is_set_aside_and_kept(hook, status, within):
    await hook.subscribe()
    hook.answer = lambda body: status if body["data"]["change_id"] == 0 else 200
    for number in range(4):
        hook.change(number)
    await hook.run(within, step=20)
    assert hook.numbers == [1, 2, 3]
    await hook.run("1d", step=1800)
    hook.change(4)
    await hook.run()
    assert hook.numbers == [1, 2, 3, 4]
    assert len(hook.posts) < 30
    assert (await hook.ok("GET", "/1"))["set_aside"] == 1
    hook.answer = lambda _: 200
    await hook.run("1d", step=DAY)
    assert hook.numbers == [1, 2, 3, 4, 0]


async def test_a_message_that_has_long_failed_alone_does_not_delay_the_next(hook):
    await hook.subscribe()
    hook.answer = lambda body: 500 if body["data"]["change_id"] == 0 else 200
    hook.change(0)
    await hook.run("1d", step=5400)
    hook.change(1)
    await hook.run()
    assert hook.numbers == [1]


@pytest.mark.parametrize("page", [1, 2], ids=["the same page", "another page"])
async def test_a_long_run_of_refused_messages_does_not_block_a_good_one(hook, page):
    await hook.subscribe()
    hook.answer = lambda body: 200 if body["data"]["change_id"] == 100 else 403
    for number in range(60):
        hook.change(number)
    await hook.run("1d", step=5400)
    hook.change(100, page)
    await hook.run("6h", step=5400)
    assert hook.numbers == [100]


@pytest.mark.parametrize(
    ("status", "headers"),
    [
        (429, {"Retry-After": "120"}),
        (503, {"Retry-After": "120"}),
        (503, {"Retry-After": "Mon, 05 Jan 2026 00:02:00 GMT", "Date": "Mon, 05 Jan 2026 00:00:00 GMT"}),
    ],
)
async def test_retry_after_holds_back_every_message(hook, status, headers):
    await hook.subscribe()
    hook.answer = lambda _: 200 if hook.posts else httpx.Response(status, headers=headers)
    hook.change(0)
    await hook.run("10s", step=5)
    hook.change(1)
    await hook.run("2m", step=5)
    assert [post.time for post in hook.posts] == [0, 120, 120]
    assert hook.numbers == [0, 1]


async def test_410_turns_a_receiver_off_until_the_user_turns_it_on(each_hook):
    hook = each_hook
    await hook.subscribe()
    hook.answer = lambda _: 410
    for number in range(3):
        hook.change(number)
        await hook.run("1d", step=DAY)
    state = await hook.ok("PATCH", "/1", name="Renamed")
    assert (len(hook.posts), state["enabled"], "410" in state["error"]) == (1, False, True)
    hook.answer = lambda _: 200
    await hook.ok("PATCH", "/1", enabled=True)
    await hook.run()
    assert hook.numbers == [0, 1, 2]


async def test_messages_for_a_receiver_that_stays_off_are_dropped_at_last(hook):
    await hook.subscribe(enabled=False)
    hook.change(0)
    for days, pending in (outbox.KEPT_FOR / DAY - 1, 1), (2, 0):
        await hook.run(days * DAY, step=days * DAY)
        await hook.service.upkeep()
        assert ((await hook.ok("GET", "/1"))["pending"], hook.posts) == (pending, [])
