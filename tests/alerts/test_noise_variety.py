"""One dismissal covers the shapes that a counter or a token takes, and no status or price beside it."""

import pytest

from tests.support.judging import JudgedPage


def page(line, price=30):
    return f"Kettle\n{line}\nPrice: {price} EUR\nAbout us"


@pytest.mark.parametrize(
    "lines",
    [
        ["No comments", "1 comment", "2 comments", "No comments"],
        ["980 Aufrufe", "990 Aufrufe", "1,2 Tsd. Aufrufe", "1,1 Mio. Aufrufe"],
        ["980 просмотров", "990 просмотров", "1,2 тыс. просмотров"],
        ["3 people are looking", "5 people are looking", "1 person is looking"],
        ["by Ann 5m", "by Ann 50m", "by Ann 2h", "by Ann 1d 3h"],
        ["DAX ▲ 0.3%", "DAX ▲ 0.5%", "DAX ▼ 0.2%"],
        ["Session a8f3k2j9x0qw", "Session zk29fj38dh1a", "Session qpwoeirutyal", "Session 918273645019"],
        ["dGhpcyBpcyBh+b2tlbg==", "Qm9i/GlrZXMgY2F0cwXq==", "xYzAbCdEfGhIjKlMnOpQ=="],
        ["Served by web-fra-1", "Served by web-ams-2", "Served by edge-lhr-17"],
    ],
    ids=lambda lines: lines[0],
)
def test_a_dismissed_value_is_held_back_in_its_other_shapes(lines):
    judged = JudgedPage(page(lines[0]), automatic=False)
    judged.dismiss(page(lines[1]))
    assert [line for line in lines[2:] if judged.alerts(page(line))] == []
    assert judged.alerts(page(lines[1], price=25))


@pytest.mark.parametrize("word", ["overloaded", "offline", "down"])
def test_a_word_in_place_of_a_dismissed_servers_name_alerts(word):
    judged = JudgedPage({"server": "web-fra-1", "price": 3})
    judged.dismiss({"server": "web-ams-2", "price": 3})
    assert not judged.alerts({"server": "web-lhr-7", "price": 3})
    assert judged.alerts({"server": word, "price": 3})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Auf Lager", "Ausverkauft"),
        ("Запись открыта", "Запись закрыта"),
        ("Op voorraad", "Uitverkocht"),
        ("Vapaita aikoja", "Ei vapaita aikoja"),
        ("Réserver", "Complet"),
        ("Get yours", "Sold out"),
    ],
)
def test_a_dismissed_status_alerts_when_it_turns_back(first, second):
    judged = JudgedPage(page(first))
    judged.dismiss(page(second))
    assert (judged.alerts(page(first)), judged.alerts(page(second))) == (True, False)


@pytest.mark.parametrize("line", ["{} auf Lager", "{} Ft", "R {}"])
def test_one_items_stock_or_price_says_nothing_of_anothers(line):
    def items(*numbers):
        names = "Kettle", "Toaster", "Mixer"
        return "\n".join(f"{name}\n{line.format(n)}" for name, n in zip(names, numbers, strict=True))

    judged = JudgedPage(items(30, 40, 50))
    judged.dismiss(items(31, 40, 50))
    assert (judged.alerts(items(32, 40, 50)), judged.alerts(items(32, 20, 50))) == (False, True)


@pytest.mark.parametrize(("label", "is_news"), [("Letztes Erdbeben", True), ("Letzte Aktualisierung", False)])
def test_the_time_of_the_latest_event_is_no_stamp(label, is_news):
    first, *later = (page(f"{label}: 2026-03-0{day}T10:00:07Z") for day in range(1, 5))
    judged = JudgedPage(first)
    assert [judged.alerts(text) for text in later] == [True, is_news, is_news]


def test_records_under_their_ids_are_a_list():
    def posts(*records):
        return {"posts": {f"10{n}": {"views": views, "price": p} for n, (views, p) in enumerate(records)}}

    judged = JudgedPage(posts((1, 30), (1, 40)))
    judged.dismiss(posts((2, 31), (1, 40)))
    assert not judged.alerts(posts((2, 32), (5, 40)))
    assert judged.alerts(posts((2, 32), (6, 35)))
