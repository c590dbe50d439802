import json
from hashlib import sha256

import pytest

from gpoks.content.extract import extract
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.content.suggest import Version, accept, suggest

STEPS = 8
NAMES = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ida", "Jo"]
PROSE = (
    "<h1>Terms</h1><p>You may return goods that are unused and in their box, and we will pay you back.</p>"
)


def token(step):
    return sha256(bytes([step])).hexdigest()[:16]


def turned(step, items=NAMES[:4]):
    return items[step % 4 :] + items[: step % 4]


def page(content="", footer=""):
    return f"<html><body><main>{PROSE}{content}</main><footer>{footer}</footer></body></html>"


def watch(bodies):
    """Which steps are reported when every offer is accepted as it comes, and the filters at the end."""
    filters, stored, reported = Filters(), [Version(bodies[0].encode(), None, "")], []
    for body in map(str.encode, bodies[1:]):
        reported.append(extract(body, None, filters).text != extract(stored[-1].body, None, filters).text)
        stored[len(stored) - (not reported[-1]) :] = [Version(body, None, "")]
        for rule in suggest(stored[-6:], filters):
            assert rule.examples
            filters = accept(filters, rule)
            assert accept(filters, rule) == filters
            check_filters(filters)
    return reported, filters


CHURN = {
    "clock": lambda n: page(f"<p>Last checked: 1 March 2026 10:0{n}:00 UTC</p>"),
    "bare clock": lambda n: page(footer=f"<p>2026-03-01 10:0{n}:1{n}</p>"),
    "age": lambda n: page(f"<p>Posted {n + 2} minutes ago by Ann</p>"),
    "token": lambda n: page(footer=f"Session {token(n)} (secure)"),
    "token and clock": lambda n: page(footer=f"Node {token(n)}, refreshed 10:0{n}:00"),
    "shuffle": lambda n: page("<ul class=team>" + "".join(f"<li>{name}" for name in turned(n)) + "</ul>"),
    "rotation": lambda n: page(f"<div class=testimonial>Lovely, says {NAMES[n]}</div>"),
    "flicker": lambda n: page(footer="<p>Get our app</p><a href=/>Learn more</a>" * (n % 2)),
    "placeholder": lambda n: page("<p>Loading…</p>" * (n % 2)),
    "time zone": lambda n: page("".join(f"<p>{day + n % 2} May 2026</p>" for day in (3, 9, 20))),
    "json clock": lambda n: json.dumps({"text": "unused", "checked_at": f"2026-03-01T10:0{n}:00Z"}),
    "json token": lambda n: json.dumps({"text": "unused", "nonce": token(n)}),
    "json shuffle": lambda n: json.dumps({"text": "unused", "hosts": turned(n)}),
    "json stamp in any language": lambda n: json.dumps(
        {"text": "unused", "luotu": f"2026-03-01T10:0{n}:17Z"}
    ),
    "text shuffle": lambda n: "\n".join(["unused", *turned(n)]),
}


@pytest.mark.parametrize("case", CHURN)
def test_churn_goes_quiet_and_a_later_edit_is_reported(case):
    bodies = [CHURN[case](step) for step in range(STEPS + 1)]
    reported, _ = watch([*bodies[:-1], bodies[-1].replace("unused", "unopened")])
    assert reported[0]
    assert reported[3:] == [False] * (STEPS - 4) + [True]


SLOW_CHURN = {
    "json tally": lambda n: json.dumps({"text": "unused", "views": 998 + n, "z": 5}),
    "json ids": lambda n: json.dumps([{"id": 9 * n + i, "text": f"unused {NAMES[i]}"} for i in range(3)]),
    "json token of any name": lambda n: json.dumps({"text": "unused", "etag": token(n)}),
    "json server": lambda n: json.dumps({"text": "unused", "served_by": ["fra", "ams"][n % 2]}),
    "tallies of a list": lambda n: page(
        "".join(
            f"<h2>{name}</h2><p>{[998, '1,204', '9,930'][n] if n < 3 else f'1{n}.5K'} Aufrufe</p>"
            for name in NAMES
        )
    ),
    "two versions": lambda n: page(f"<p>{['Liity jäseneksi tänään', 'Tule mukaan toimintaan'][n % 2]}</p>"),
}


@pytest.mark.parametrize("case", SLOW_CHURN)
def test_churn_that_could_be_news_is_offered_after_three_or_four_changes(case):
    bodies = [SLOW_CHURN[case](step) for step in range(STEPS + 1)]
    reported, _ = watch([*bodies[:-1], bodies[-1].replace("unused", "unopened")])
    assert all(reported[:3])
    assert reported[4:] == [False] * (STEPS - 5) + [True]


REAL = {
    "json price that rises": lambda n: json.dumps({"name": "lamp", "unitPrice": 10 + n}),
    "json level": lambda n: json.dumps({"name": "queue", "length": [5, 6, 4, 7, 8, 9, 12, 3, 4][n]}),
    "json delay that rises": lambda n: json.dumps({"name": "bridge", "wait": f"{7 + n * n} mins"}),
    "json reading that rises": lambda n: json.dumps({"name": "river", "metres": 1.25 + n}),
    "json totals that rise together": lambda n: json.dumps({"name": "flu", "cases": 9 * n, "tests": 70 * n}),
    "json expiry": lambda n: json.dumps({"name": "pass", "expiresAt": f"2026-03-01T10:0{n}:17Z"}),
    "sentences of status": lambda n: page(f"<p>The road is {['open', 'closed'][n % 2]} to traffic</p>"),
    "price": lambda n: page(f"<p>Now ${10 + n}.99</p>"),
    "price that flips": lambda n: page(footer=f"<p>Gold</p><p>€{10 + n % 2}</p>"),
    "price in a promotion": lambda n: page(f"<div class=promo>Today ${10 + n}</div>"),
    "count": lambda n: page(footer=f"<p>{1000 + n} visitors</p>"),
    "count beside a clock": lambda n: page(f"<p>{n} seats as of 10:0{n}:00</p>"),
    "deadline": lambda n: page(f"<p>Updated deadline: 2026-03-0{n + 1} 12:00</p>"),
    "time of an event": lambda n: page(f"<p>Kick-off</p><p>2026-03-01 1{n}:00</p>"),
    "schedule": lambda n: page("".join(f"<p>{day + n} May 2026</p>" for day in (1, 10, 20))),
    "status": lambda n: page(f"<p>{['Up', 'Down'][n % 2]}</p>"),
    "status in a footer": lambda n: page(footer=["Auki", "Suljettu"][n % 2]),
    "status of two lines": lambda n: page(footer=["<p>Auki<p>Tervetuloa", "<p>Suljettu<p>Palaamme"][n % 2]),
    "badge": lambda n: page(footer="<p>Sold out</p><p>Sorry</p>" * (n % 2)),
    "vacancy": lambda n: page(["<p>No entries found.</p>", "<p>Book now (opens in a new tab)</p>"][n % 2]),
    "date of a policy": lambda n: page(f"<p>Last updated: March {n + 1}, 2026</p>"),
    "time of a policy": lambda n: page(f"<p>Policy last updated: March {n + 1}, 2026 10:00</p>"),
    "commit": lambda n: page(f"<p>Commit {token(n)}</p>"),
    "checksum": lambda n: page(f"<p>server.tar SHA-256 {token(n)}</p>"),
    "order": lambda n: page(f"<p>Order ref {token(n)}</p>"),
    "reference": lambda n: page(f"<p>Reference AB-2026-00{n}</p>"),
    "version": lambda n: page(footer=f"Server v2.{n}.0-beta{n}"),
    "headline": lambda n: page(f"<div class=latest>{NAMES[n]} wins</div>"),
    "reverted prose": lambda n: page("<p>We share your data.</p><p>You agree.</p>" * (n % 2)),
    "ranking": lambda n: page("<ol id=a>" + "".join(f"<li>{name}" for name in turned(n)) + "</ol>"),
    "json status": lambda n: json.dumps({"status": ["up", "down"][n % 2]}),
    "json count": lambda n: json.dumps({"checked": 1_500_000_000 + n}),
    "json readings": lambda n: json.dumps({"counts": turned(n, [1, 2, 3, 4])}),
    "json ranking": lambda n: json.dumps({"ranking": turned(n)}),
}


@pytest.mark.parametrize("case", REAL)
def test_real_changes_are_all_reported_although_every_offer_is_accepted(case):
    reported, filters = watch([REAL[case](step) for step in range(STEPS + 1)])
    assert all(reported), filters


def test_new_words_in_place_of_an_ignored_block_are_reported():
    reported, _ = watch(
        [*map(CHURN["flicker"], range(4)), page(footer="<p>Get our book</p><p>Learn more</p>")]
    )
    assert reported == [True, True, False, True]


def test_an_offer_keeps_its_id_and_unreadable_versions_are_passed_over():
    versions = [Version(CHURN["shuffle"](step).encode(), "text/html", "") for step in range(4)]
    (rule,) = suggest(versions[:3], Filters())
    assert (rule.field, rule.value) == ("unordered", "ul.team")
    assert [later.id for later in suggest([Version(b"", None, ""), *versions], Filters())] == [rule.id]
    assert suggest(versions, accept(Filters(), rule)) == suggest([], Filters()) == []
