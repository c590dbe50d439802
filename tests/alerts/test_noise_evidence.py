import json
from datetime import UTC, datetime, timedelta

import pytest

from gpoks.alerts.noise import judge
from tests.support.judging import JudgedPage

START = datetime(2026, 3, 2, 9, 0, 7, tzinfo=UTC)
STEPS = 7
BODY = "\n".join(f"Clause {name} says what you may and may not do here." for name in "ABCDE")


def at(step, **offset):
    """The time of a poll."""
    return START + timedelta(seconds=4_211 * step) + timedelta(**offset)


def lines(*parts):
    return "\n".join(["Corner Shop", *parts, "Price: $40"])


def alerts(page, *, replayed=False, automatic=True):
    """A replay reads the same pages a year later, in quick succession."""
    watch = JudgedPage(page(0), automatic=automatic)
    polls = [at(0, days=365, minutes=9, seconds=step) if replayed else at(step) for step in range(STEPS + 1)]
    return [watch.alerts(page(step), polls[step].timestamp()) for step in range(1, STEPS + 1)]


NOISE = {
    "stamp": lambda n: lines(f"Päivitetty {at(n, minutes=-20):%Y-%m-%dT%H:%M:%SZ}"),
    "labelled time": lambda n: lines(f"Last checked {at(n, minutes=-11):%d %B %Y, %H:%M}"),
    "json stamp": lambda n: {"price": 40, "sivu": {"muokattu": at(n).isoformat()}},
    "unix time": lambda n: {"price": 40, "fetched_at": int(at(n).timestamp())},
    **{
        f"age: {form}": lambda n, form=form: lines(form.format(n + 5))
        for form in [
            "{} hours ago",
            "vor {} Stunden",
            "il y a {} heures",
            "{} часов назад",
            "{}時間前",
            "{}시간 전",
        ]
    },
    "age in a sentence": lambda n: lines(f"Publicado hace {n + 2} horas por Ana"),
    "stray mark": lambda n: lines(*[";"] * (n % 2)),
    "quotation marks": lambda n: lines(['Our "best" lamp.', "Our “best” lamp"][n % 2]),
    "placeholder": lambda n: lines("読み込み中…" if n % 2 else BODY),
    "time zone": lambda n: lines(
        *(f"{day + n % 2} janv. {year}" for day, year in [(3, 2019), (9, 2020), (20, 2021)])
    ),
    "renumbered": lambda n: [{"town": town, "eur": 40, "objectid": 9 * n + i} for i, town in enumerate("AB")],
}
# Only the time of the poll shows what these are.
CLOCKS = {
    "local time": lambda n: lines(f"Kello on {at(n, hours=2):%H:%M}"),
    "local stamp": lambda n: lines(f"{at(n, hours=9):%Y年%m月%d日 %H:%M}"),
}


@pytest.mark.parametrize("replayed", [False, True], ids=["live", "replayed"])
@pytest.mark.parametrize("case", NOISE)
def test_noise_alerts_at_first_and_is_held_back_once_history_explains_it(case, replayed):
    found = alerts(NOISE[case], replayed=replayed)
    assert found[0]
    assert not any(found[2:])


@pytest.mark.parametrize("case", CLOCKS)
def test_a_time_that_follows_the_polls_is_a_clock(case):
    assert alerts(CLOCKS[case]) == [True, True] + [False] * (STEPS - 2)
    assert all(alerts(CLOCKS[case], replayed=True))


def test_todays_date_is_held_back_until_it_stops_being_today():
    watch = JudgedPage(lines("2.3.2026"))
    found = [watch.alerts(lines(f"{2 + day}.3.2026"), at(0, days=day).timestamp()) for day in range(1, 5)]
    assert found == [True, True, False, False]
    assert watch.alerts(lines("20.3.2026"), at(0, days=5).timestamp())


@pytest.mark.parametrize("case", NOISE)
def test_nothing_is_held_back_without_auto_ignore(case):
    assert all(alerts(NOISE[case], automatic=False))


@pytest.mark.parametrize("case", NOISE)
def test_a_price_that_moves_with_proven_noise_alerts(case):
    def page(step):
        text = json.dumps(NOISE[case](step))
        return json.loads(text.replace("$40", "$39").replace(": 40", ": 39") if step == STEPS else text)

    assert alerts(page)[-2:] == [False, True]


NEWS = {
    "price": lambda n: lines(f"${10 + n % 2}"),
    "count": lambda n: lines(f"{n} comments"),
    "decimal mark": lambda n: lines(["1.5", "15"][n % 2]),
    "leading decimal mark": lambda n: lines(["Dose .5", "Dose 5"][n % 2]),
    "mark between numbers": lambda n: lines(["1, 500", "1 500"][n % 2]),
    "sign": lambda n: lines(["-5", "5"][n % 2]),
    "feet and inches": lambda n: lines(["Length 6'", 'Length 6"'][n % 2]),
    "stars": lambda n: lines(["Rated ***", "Rated ****"][n % 2]),
    "tick": lambda n: lines(["Wifi ✓", "Wifi ✗"][n % 2]),
    "status": lambda n: lines(["Auki", "Suljettu"][n % 2]),
    "clause": lambda n: lines(*["We share your data."] * (n % 2)),
    "version": lambda n: lines(f"Updated to 2.{n}.0"),
    "countdown": lambda n: lines(f"in {20 - n} hours"),
    "countdown clock": lambda n: lines(f"Aikaa {20 - n}:1{n}:33"),
    "duration": lambda n: lines(f"Delay: {n + 2} minutes"),
    "age that starts again": lambda n: lines(f"Last quake {50 - 5 * n} minutes ago"),
    "deadline": lambda n: lines(f"Määräaika {at(n, days=9):%Y-%m-%d} {12 + n}:00"),
    "deadline at the last second": lambda n: lines(f"Määräaika 2026-04-0{n + 1}T23:59:59Z"),
    "departure": lambda n: lines(f"Lähtö {at(0, minutes=3 * n + 7):%d.%m.%Y %H:%M}"),
    "time of an event": lambda n: lines(f"Time: 1{n}:00"),
    "deadline in a table": lambda n: lines(f"Updated deadline | 1{n}:00"),
    "last event": lambda n: {"name": "x", "last_quake": at(n, minutes=-20).isoformat()},
    "expiry": lambda n: {"name": "x", "expiresAt": at(n, days=30).isoformat()},
    "date of a document": lambda n: lines(f"Last updated: March {n + 1}, 2026"),
    "time of a document": lambda n: lines(f"Terms updated {at(n):%Y-%m-%d %H:%M:%S}"),
    "schedule": lambda n: lines(*(f"{day + n % 2} May 2026" for day in (3, 9, 20))),
    "outage": lambda n: lines("Closed for maintenance..." if n % 2 else BODY),
    "empty list": lambda n: lines("Ei avoimia paikkoja" if n % 2 else BODY),
    "large count": lambda n: {"name": "x", "bytes": int(at(n).timestamp())},
    "new ids": lambda n: [{"id": 9 * n}, {"id": 9 * n + 1}],
    "latest id": lambda n: {"name": "x", "id": n},
    "bids": lambda n: [{"lot": "A", "bid": 100 + 10 * n}, {"lot": "B", "bid": 200 + 10 * n}],
    "json punctuation": lambda n: {"name": "x", "range": ["a, b", "a b"][n % 2]},
    "the only thing watched": lambda n: at(n, minutes=-20).isoformat(),
}


@pytest.mark.parametrize("replayed", [False, True], ids=["live", "replayed"])
@pytest.mark.parametrize("case", NEWS)
def test_a_price_count_deadline_or_status_always_alerts(case, replayed):
    assert all(alerts(NEWS[case], replayed=replayed))


def test_an_age_that_grew_by_less_than_the_time_that_passed_tells_of_a_new_event():
    assert all(alerts(lambda n: lines(f"Last quake {n + 1} minutes ago"))[:3])


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S"])
def test_an_exact_time_that_lies_ahead_alerts_whatever_its_language(form):
    assert all(alerts(lambda n: lines(f"Saapuu {at(n, minutes=8):{form}}")))


def test_a_stamp_that_only_ever_moved_with_the_content_alerts_when_it_first_moves_alone():
    found = alerts(lambda n: NOISE["stamp"](n) + f"\n{min(n, 5)} seats", replayed=True)
    assert found == [True] * 6 + [False]


def test_content_edited_behind_a_placeholder_alerts_on_its_return():
    found = alerts(lambda n: NOISE["placeholder"](n).replace("may not", "must" if n > 4 else "may not"))
    assert found[4:] == [False, True, False]


def test_memory_stays_small():
    watch = JudgedPage("start")
    for step in range(20):
        watch.alerts(
            "\n".join(f"{chr(0x4E00 + 30 * (step // 2) + i)} {at(step).isoformat()}" for i in range(30))
        )
    assert 1_000 < len(json.dumps(watch.memory)) < 3_000


@pytest.mark.parametrize("memory", [{"version": 2}, {"version": 1, "entries": 7}, {"entries": [[]]}, []])
def test_unknown_memory_counts_as_empty(memory):
    pages = lines(), lines(";")
    assert judge(*pages, "html", {}, memory) == judge(*pages, "html", {}, None)
