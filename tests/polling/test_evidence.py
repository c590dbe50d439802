"""What teaches the allocator besides plain polls, and the figures that are drawn from them."""

from datetime import UTC, datetime

import pytest

from gpoks.polling import recorder, uniform
from gpoks.simulation.web.pages import PageSpec, Poisson
from gpoks.testing import Simulation
from tests.support.listings import atom
from tests.support.simulated import get, watch_many

SITEMAP = "https://library.example/sitemap.xml"


async def watch_spec(sim, spec):
    page = sim.web.add(spec)
    return page, (await sim.api.post("/v1/resources", json={"url": spec.url})).json()["id"]


async def test_a_feed_s_dates_seed_its_rate_and_no_rate_is_stated_yet():
    async with Simulation() as sim:
        for hours in 1, 200:
            times = [datetime.fromtimestamp(sim.clock.now() - n * hours * 3600, UTC) for n in range(1, 21)]
            feed = atom({f"/{n}": time.isoformat() for n, time in enumerate(times)})
            spec = PageSpec(
                f"https://f{hours}.example/", Poisson.every(None), render=lambda *_, feed=feed: feed
            )
            _, key = await watch_spec(sim, spec)
            await sim.advance("5s")
            posterior = await get(sim, f"/v1/resources/{key}/posterior")
            assert 1 / posterior["rate"] / 3600 == pytest.approx(hours, rel=0.3)
            assert not posterior["rate_known"]
            assert posterior["reason"].startswith("Little is known")


async def test_after_one_dismissal_a_ticking_page_gets_the_share_of_a_quiet_one():
    def ticking(version, requests):
        return f"<h1>Notice</h1><p>Edition {'ABCDEFGH'[version % 8]}.</p><p>Read {1000 + requests} times.</p>"

    async with Simulation(budget="60/h", min_interval="1m") as sim:
        specs = [
            PageSpec(f"https://t{n}.example/", Poisson.every("2d"), render=ticking, etag=False)
            for n in range(3)
        ]
        tickers, keys = zip(*[await watch_spec(sim, spec) for spec in specs], strict=True)
        quiet, busy = await watch_many(sim, "quiet", 3, "2d"), await watch_many(sim, "busy", 3, "5m")
        await sim.advance("6h")
        assert len(sim.polls(*tickers, last="2h")) > 5 * len(sim.polls(*quiet, last="2h"))

        for key in keys:
            changes = (await get(sim, "/v1/changes", resource_id=key, order="desc"))["items"]
            tick = next(change for change in changes if change["added"] == 1)
            assert (await sim.api.post(f"/v1/changes/{tick['id']}/dismiss")).is_success
        await sim.advance("15m")
        shares = [item["polls_per_second"] for item in (await get(sim, "/v1/allocations"))["items"]]
        assert sum(shares[:3]) < 1.5 * sum(shares[3:6])
        await sim.advance("3h")
        assert len(sim.polls(*busy, last="3h")) > 0.85 * 180

        tickers[0].change()
        result = (await sim.api.post(f"/v1/resources/{keys[0]}/poll")).json()
        assert (await get(sim, f"/v1/changes/{result['change_id']}"))["alert"]


async def test_an_honest_sitemap_has_a_page_polled_just_after_it_changes():
    async with Simulation(budget="60/day", max_interval="30d") as sim:
        pages = await watch_many(sim, "library", 40, "6d", one_host=True)
        key = await sim.source(SITEMAP)
        await sim.advance("5d")
        before = sim.web.delays
        await sim.advance("3d")
        changes, seconds = (late - early for early, late in zip(before, sim.web.delays, strict=True))
        assert seconds / changes < 40 / 60 * 86_400 / 2 / 2  # half of uniform polling's
        assert len(sim.polls(last="3d")) <= 181
        assert (await get(sim, f"/v1/sources/{key}"))["trust"]["precision"] > 0.8
        reasons = [
            (await get(sim, f"/v1/resources/{sim.id(page)}/posterior"))["reason"] for page in pages[:5]
        ]
        assert any("A source is trusted to announce" in reason for reason in reasons)


async def test_changes_are_counted_whether_or_not_they_are_kept_and_compared_only_when_many(monkeypatch):
    async with Simulation(budget="60/h", min_interval="10s", keep_changes=2) as sim:
        await sim.watch("https://busy.example/", "10s")
        await watch_many(sim, "still", 3)
        await sim.advance("4h")
        status, found = await get(sim, "/v1/status"), sum(visit.changed for visit in sim.polls())
        assert (status["changes_last_day"], status["versus_uniform"]) == (found, None)

        monkeypatch.setattr(uniform, "_LEAST_CHANGES", 50)
        # Uniform polling would ask the busy page 60 times, and find a change at all but the first.
        shown = (await get(sim, "/v1/status"))["versus_uniform"]
        assert shown == {"found": found, "uniform": pytest.approx(59, rel=0.1)}
        sim.clock.advance("25h")
        assert (await get(sim, "/v1/status"))["changes_last_day"] == 0


async def test_a_batch_that_is_slow_to_judge_is_stored_in_several_transactions(monkeypatch):
    async with Simulation(budget="100/s", min_interval="1m") as sim:
        pages = await watch_many(sim, "page", 5)
        await sim.advance("1s", step="1s")
        batches, write = [], recorder.verdicts.write
        monkeypatch.setattr(recorder, "LONGEST_JUDGING", -1)
        monkeypatch.setattr(
            recorder.verdicts, "write", lambda *args: (batches.append(len(args[1])), write(*args))
        )
        for page in pages:
            page.change()
        await sim.advance("61s", step="61s")
        assert batches == [1] * 5
        assert len((await get(sim, "/v1/changes"))["items"]) == 5
