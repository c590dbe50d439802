"""The cap on renders."""

import pytest

from gpoks.allocation import Allocator, Resource
from gpoks.polling.renders import RenderShares
from gpoks.worker.outcomes import NotModified, Outcome
from tests.support.server import running

SECONDS, CAP = 400, 0.1


@pytest.mark.parametrize("one_in", [1, 5, 30])
def test_renders_stay_near_their_cap_and_plain_polls_get_the_rest(one_in):
    allocator = Allocator(5.0, "changes", 0.1, 86_400, 0)
    allocator.load([Resource(key, 0.0) for key in range(10)], 0.0)
    shares, polls = RenderShares(allocator, CAP), dict.fromkeys(range(10), 0)
    shares.assign((), {0, 1})
    renders = 0
    for now in (tick / 5 for tick in range(1, SECONDS * 5)):
        for key in allocator.next(now, 1):
            moved = polls[key] % one_in == 0
            polls[key] += 1
            renders += moved and key < 2
            allocator.observe(key, now, moved)
            shares.learn(Outcome(key, 0, now, NotModified(), renders=int(moved)))
    assert renders <= CAP * SECONDS + 2 * 4
    assert polls[0] + polls[1] > CAP * SECONDS * min(one_in, 10) / 2  # A poll that does not render is free.
    assert sum(polls.values()) > 0.9 * 5 * SECONDS


def test_the_cap_follows_the_browser_option_through_edits_and_restarts(database_url, site):
    settings = {"browser": "/no/such/chromium", "render_budget": "1/h", "min_interval": 1}
    with running(database_url, **settings) as api:
        rendered, edited = (api.add(site.url(path), browser=True, paused=True) for path in ("/a", "/b"))
    with running(database_url, **settings) as api:
        api.poll(rendered)  # uses up the hour's render
        api.edit(rendered, paused=False, wait_for="p")
        api.edit(edited, paused=False, browser=False, url=site.set("/plain", "Plain"))
        site.wait_for("/plain", 3)
        assert api.resource(rendered)["polls"] == 1
