import numpy as np
import pytest

from gpoks.allocation import Allocator, Resource, seed_state
from tests.allocation.sites import SITEMAP, Site
from tests.support.world import DAY, HOUR, START


def site_that(recall, false_hints=0.0, **options):
    site = Site(200, 0.2, 120, tick=2 * HOUR, **options)
    site.recall, site.false_hints = recall, false_hints
    return site


@pytest.fixture(scope="module")
def silent():
    return site_that(0).run(15)


@pytest.fixture(scope="module")
def honest():
    return site_that(1).run(15)


def test_an_honest_hosts_pages_are_polled_just_after_they_change(honest, silent):
    assert honest.delay() < 1.2 * HOUR < silent.delay() / 10
    trust = honest.allocator.trust("site")
    assert min(trust.precision, trust.recall, trust.credence) > 0.95
    assert trust.hints >= trust.checked > 500
    assert silent.allocator.trust("site") is None


def test_polls_that_follow_hints_do_not_make_a_page_seem_busy(honest):
    assert np.exp(np.log(honest.estimates("rate")).mean()) * DAY == pytest.approx(0.2, rel=0.3)


def test_a_host_that_hints_at_everything_wins_nothing(silent):
    allocator = (site := site_that(0, np.repeat([24.0, 0.0], 100))).allocator
    allocator.load([Resource(key, START, host="other") for key in range(100, 200)], START)
    site.run(15)
    assert site.polls[:100].sum() < 1.1 * site.polls[100:].sum()
    assert site.delay() < 1.1 * silent.delay()
    assert allocator.trust("site").credence < 0.3


def test_a_patchy_hosts_habits_are_learned_and_predicted_chances_hold(silent):
    site = site_that(0.5, 0.1).run(15)
    trust = site.allocator.trust("site")
    assert (trust.recall, trust.precision) == pytest.approx((0.55, 0.55), abs=0.13)
    assert site.delay() < 0.8 * silent.delay()
    _, _, changed, predicted = np.array(site.log[len(site.log) // 2 :]).T
    for part in np.array_split(np.argsort(predicted), 3):
        assert changed[part].mean() == pytest.approx(predicted[part].mean(), abs=0.15)


def test_trust_is_lost_when_a_host_begins_to_lie_and_regained_when_it_stops(silent):
    site = site_that(1).run(5)
    site.false_hints = 24
    assert site.run(5).allocator.trust("site").credence < 0.3
    site.false_hints = 0
    site.run(6)
    assert site.run(3).delay() < silent.delay() / 5


def test_one_page_that_cries_wolf_is_not_obeyed_and_does_not_spoil_its_host():
    site = site_that(1, np.where(np.arange(200) == 0, 24, 0)).run(5).run(5)
    assert site.polls[0] < 20  # of 60 hints
    assert site.delay(slice(1, None)) < 1.5 * HOUR


def test_silence_frees_polls_only_on_the_pages_that_hints_cover(silent):
    site = site_that(np.repeat([1.0, 0.0], 100)).run(12).run(8)
    assert site.polls[:100].sum() < 0.6 * site.polls[100:].sum()
    assert site.delay(slice(100, None)) < silent.delay()


def test_silence_stops_counting_when_the_pings_stop():
    site = site_that(1).run(5)
    assert np.median(site.estimates("announced")) > 0.9
    site.recall = 0
    assert not site.run(1).estimates("announced").any()


@pytest.mark.parametrize("objective", ["changes", "delay"])
def test_a_sitemap_is_read_as_often_as_it_is_worth(objective):
    def run(recall, false_hints, sitemap=True):
        # The default greatest interval of a day is stretched to eight, and its deadlines come in waves.
        site = Site(1000, 1 / 30, 250, objective, max_interval=DAY)
        site.recall, site.false_hints = recall, false_hints
        if sitemap:
            site.add_sitemap(range(1000))
        return site.run(3).run(8)

    without, honest, lying = run(0, 0, sitemap=False), run(1, 0), run(0, 24)
    assert honest.delay() < without.delay() / 20
    assert lying.delay() < without.delay() * 1.1
    assert lying.readings < honest.readings / 2


def test_a_sitemaps_silence_counts_for_its_own_pages_while_it_is_read():
    site = site_that(np.repeat([1.0, 0.0], 100))
    site.add_sitemap(range(100))
    listed, others = site.run(6).estimates("announced").reshape(2, 100)
    assert np.median(listed) > 0.8 > 0.2 > others.max()
    site.allocator.cover(SITEMAP, range(50), site.now)
    kept, dropped = site.estimates("announced")[:100].reshape(2, 50)
    assert np.median(kept) > 0.8 > 0.2 > dropped.max()
    site.sitemap_fails = True
    assert not site.run(2).estimates("announced")[:50].any()


def quiet_pages(count=50, **options):
    allocator = Allocator(count / DAY, "delay", 600, 30 * DAY, seed=0, **options)
    quiet = seed_state(0.01 / DAY, (), START)
    allocator.load([Resource(key, START, host="site", state=quiet) for key in range(count)], START)
    return allocator


def test_a_hint_shows_in_the_estimate_until_the_poll():
    allocator, now = quiet_pages(), START + HOUR
    assert allocator.hint_many([7, "unknown"], now) == 1
    assert not allocator.hint("unknown", now)
    hinted, other = allocator.estimate([7, 8], now)
    assert (hinted.hinted_at, hinted.due_to_hint, hinted.due_at) == (now, True, now)
    assert (other.hinted_at, other.due_to_hint, other.hint_chance) == (None, False, 0)
    assert allocator.chance(7, now) == pytest.approx(hinted.hint_chance, abs=0.01)
    assert allocator.next(now, 1) == [7]
    allocator.observe(7, now, True)
    assert allocator.estimate([7], now)[0].hinted_at is None


def test_a_hint_breaks_neither_the_least_interval_nor_a_host_gap():
    allocator = quiet_pages(host_gap=60)
    allocator.hint_many([3, 4], START + 1)
    assert allocator.next(START + 599, 5) == []
    assert allocator.next(START + 600, 5) + allocator.next(START + 660, 5) in ([3, 4], [4, 3])


def test_a_hint_from_before_the_last_poll_is_ignored_and_one_in_flight_is_kept():
    allocator = quiet_pages()
    allocator.hint(1, START - 1)
    allocator.take(2, START + HOUR)
    allocator.hint(2, START + HOUR + 1)
    allocator.observe(2, START + HOUR + 2, False)
    stale, kept = allocator.estimate([1, 2], START + 2 * HOUR)
    assert (stale.hinted_at, kept.hinted_at) == (None, START + HOUR + 1)


def test_a_flood_of_hints_does_not_starve_a_busy_page():
    allocator, now, polls = quiet_pages(3000), START, 0
    allocator.add("busy", START, prior_rate=50 / DAY, host="other")
    allocator.hint_many(range(3000), START)
    for _ in range(72):
        now += 600
        for key in allocator.next(now, 20):
            allocator.observe(key, now, True)
            polls += key == "busy"
    assert polls >= 2  # It is planned for every half hour, and goes first when it is eight times as late.


def test_a_new_sources_first_reading_does_not_wait_for_its_pages():
    allocator = Allocator(1)
    allocator.load([Resource(key, None, host="site") for key in [*range(100), SITEMAP]], START)
    allocator.cover(SITEMAP, [], START)
    assert allocator.next(START, 1) == [SITEMAP]


def test_a_removed_page_leaves_no_hint_to_the_next_one():
    allocator = quiet_pages()
    allocator.hint(3, START + 1)
    allocator.estimate([3], START + 1)
    allocator.remove(3)
    allocator.add("new", START + 2)
    assert allocator.estimate(["new"], START + 3)[0].hinted_at is None


def test_trust_survives_a_restart_and_is_offered_for_saving_once():
    allocator = site_that(0.5, 0.1).run(2).allocator
    saved, restarted = allocator.unsaved_trust(), Allocator(1)
    assert allocator.unsaved_trust() == {}
    assert restarted.load_trust(saved) == []
    assert restarted.trust("site") == allocator.trust("site")
    assert restarted.unsaved_trust() == {}

    state = saved["site"]
    damaged = {
        "cut": state[:-1],
        "flipped": state[:9] + b"?" + state[10:],
        "later": b"\x02" + state[1:],
        "no": None,
    }
    assert restarted.load_trust(damaged) == list(damaged)
    assert restarted.trust("cut") is None


def test_the_hours_of_true_hints_teach_a_rhythm():
    def chances(hour_of_hint):
        allocator = Allocator(1 / DAY, "delay", 600, 30 * DAY, seed=0)
        allocator.add("page", START, host="site")
        for day in range(30):
            allocator.hint("page", START + day * DAY + hour_of_hint * HOUR)
            allocator.observe("page", START + (day + 1) * DAY, True)
        restarted, state, night = Allocator(1 / DAY), allocator.state("page"), START + 30 * DAY
        restarted.load([Resource(hour, night + hour * HOUR, state=state) for hour in (5, 17)], night + DAY)
        return [restarted.chance(hour, night + (hour + 2) * HOUR) for hour in (5, 17)]

    (morning, evening), (quiet_morning, busy_evening) = chances(6), chances(18)
    assert morning > 3 * evening
    assert busy_evening > 3 * quiet_morning
