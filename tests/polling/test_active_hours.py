from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.testing import Simulation
from gpoks.units.hours import parse_hours
from tests.support.simulated import get

HOUR = 3600


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("hours", "after", "opens", "closes"),
    [
        ("Mon-Fri 08:00-18:00 Europe/Oslo", "2026-03-27 00:00", "2026-03-27 07:00", "2026-03-27 17:00"),
        ("Mon-Fri 08:00-18:00 Europe/Oslo", "2026-03-27 17:00", "2026-03-30 06:00", "2026-03-30 16:00"),
        ("Sun 02:00-03:00 Europe/Oslo", "2026-03-28 00:00", "2026-04-05 00:00", "2026-04-05 01:00"),
        ("Sun 02:00-03:00 Europe/Oslo", "2026-10-24 00:00", "2026-10-25 00:00", "2026-10-25 02:00"),
        ("Sun 22:00-06:00", "2026-01-06 00:00", "2026-01-11 22:00", "2026-01-12 06:00"),
        ("fri \u2013 Monday asia/kathmandu", "2026-01-06 00:00", "2026-01-08 18:15", "2026-01-12 18:15"),
        ("9-12, 13:30-24:00", "2026-01-05 12:00", "2026-01-05 13:30", "2026-01-06 00:00"),
        ("Mon,Wed 8-9, Sat 10-11; 23-24 UTC", "2026-01-10 00:00", "2026-01-10 10:00", "2026-01-10 11:00"),
        ("08:00-09:00 Sat", "2026-01-05 00:00", "2026-01-10 08:00", "2026-01-10 09:00"),
    ],
)
def test_hours_follow_the_clock_on_the_wall(hours, after, opens, closes):
    parsed = parse_hours(hours)
    assert parsed.next_start(at(after)) == at(opens)
    assert all(map(parsed.include, range(int(at(opens)), int(at(closes)), 60)))
    assert not parsed.include(at(closes))


@pytest.mark.parametrize("text", ["UTC", "Mon Oslo", "8:00", "8-8", "25-26", "8:60-10", "T", "Mon-", "../x"])
def test_hours_that_cannot_be_read_are_refused(text):
    with pytest.raises(ValueError, match=r"use a form|whole day"):
        parse_hours(text)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(["Mon", "Sat", "-", ",", ";", " ", "8", "23:30", "UTC", "²"])).map("".join))
def test_any_hours_that_are_accepted_begin_within_a_week(text):
    try:
        hours = parse_hours(text)
    except ValueError:
        return
    assert hours.next_start(0.0) < 7 * 24 * HOUR


async def test_outside_its_hours_a_page_is_polled_only_on_demand_and_others_get_its_share():
    async with Simulation(budget="20/h", min_interval="1m") as sim:  # Monday, 00:00 UTC
        office = await sim.watch("https://office.example/", "5m", active_hours="Mon 02:00-03:00 Europe/Oslo")
        other = await sim.watch("https://other.example/", "5m")
        path = f"/v1/resources/{sim.id(office)}"
        await sim.advance("30m")
        await sim.restart()
        await sim.advance("150m")
        assert {visit.time // HOUR for visit in sim.polls(office)} == {1}
        assert len(sim.polls(other, last="1h")) == pytest.approx(20, abs=1)

        assert (await sim.api.post(f"{path}/poll")).json()["outcome"] == "changed"
        posterior = await get(sim, f"{path}/posterior")
        assert posterior["limit"] == "active_hours"
        assert "until Mon 02:00 Europe/Oslo" in posterior["reason"]
        twin = await sim.api.post("/v1/resources", json={"url": office.url, "active_hours": "Sun"})
        assert twin.status_code == 409

        await sim.api.patch(path, json={"active_hours": None})
        await sim.advance("30m")
        assert sim.polls(office, last="29m")


async def test_opening_hours_do_not_resume_a_paused_page():
    async with Simulation() as sim:
        page = await sim.watch("https://office.example/", active_hours="01:00-02:00", paused=True)
        await sim.advance("3h")
        assert sim.polls(page) == []
