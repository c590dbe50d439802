import random
from hashlib import sha256

import pytest

from gpoks.alerts.noise import check_shapes, dismissal_of, judge
from tests.support.judging import JudgedPage, text_of

TITLES = [
    "Council approves the new harbour bridge",
    "Why the river froze so late this winter",
    "A baker's dozen of recipes for rye bread",
    "Night trains return to the northern line",
]
PRICE = 40


def lines(*parts):
    return "\n".join(["Corner Shop", *parts, "About us"])


def token(n):
    return sha256(bytes([n])).hexdigest()[:20]


def turned(items, n):
    return items[n % len(items) :] + items[: n % len(items)]


def one_of_many(n, index):
    """The count of an item in a list, where another item's goes up at each step."""
    return 10 * index + 5 + (n + 3 - index) // 4


# Each takes the step and a price, and has the price as close to the churn as it can be.
CHURN = {
    "counter": lambda n, p: lines(f"{n} comments", f"${p}"),
    "counter on the price's line": lambda n, p: lines(f"{n + 2} comments · ${p}"),
    "counter after the price": lambda n, p: lines(f"Preis {p} € bei {n + 2} Bewertungen"),
    "plural": lambda n, p: lines(f"{n} {'reply' if n == 1 else 'replies'}", f"{p} repairs"),
    "Russian plural": lambda n, p: lines(
        f"{n} комментари{['ев', 'й', 'я', 'я', 'я', 'ев', 'ев'][n]}", f"{p} ₽"
    ),
    "Japanese": lambda n, p: lines(f"コメント{n}件", f"価格{p}円"),
    "Arabic digits": lambda n, p: lines(f"التعليقات {'٠١٢٣٤٥٦'[n]}", f"السعر {p}"),
    "no space": lambda n, p: lines(f"Views{n}", f"Price{p}"),
    "rounded": lambda n, p: lines(
        f"Pulls: {['998', '9,930', '10.7K', '11K', '1.2M', '2M', '3M'][n]}", f"Tags: {p}"
    ),
    "bare numbers": lambda n, p: lines("Kommentit", f"{n}", "Maksu", f"{p}"),
    "bare numbers, labels below": lambda n, p: lines(f"{n}", "kommenttia", f"{p}", "euroa"),
    "bare numbers in a row": lambda n, p: lines("Lamp", f"{n}", f"{p}"),
    "same words under two headings": lambda n, p: lines(
        "Kävijät", f"Yhteensä: {n}", "Lasku", f"Yhteensä: {p}"
    ),
    "totals under three headings": lambda n, p: lines(
        "A", f"Total: {n}", "B", f"Total: {p}", "C", "Total: 7"
    ),
    "one unit in two sentences": lambda n, p: lines(f"Open for {n + 2} days", f"Refund within {p} days"),
    "numbered rows": lambda n, p: lines(f"Room 1: {n}", f"Room 2: {p}", "Room 3: 9"),
    "one product's price": lambda n, p: lines("Lamp", f"Now ${n}", "Desk", f"Now ${p}", "Sofa", "Now $9"),
    "one product's bare price": lambda n, p: lines(
        *(f"{name}\nPrice\n{cost}\nBuy" for name, cost in [("Lamp", n), ("Desk", p), ("Sofa", 9)])
    ),
    "list": lambda n, p: lines(
        *(f"{title}\n{one_of_many(n, i)} Kommentare" for i, title in enumerate(TITLES)), f"{p} Plätze"
    ),
    "list of two": lambda n, p: lines(
        "A", f"{(n + 1) // 2} votes", "B", f"{n // 2} votes", "Price", f"{p} votes"
    ),
    "list with bylines": lambda n, p: lines(
        *(f"by {title[:7]} | {one_of_many(n, i)} comments | ${p}" for i, title in enumerate(TITLES))
    ),
    "list of bare counters": lambda n, p: lines(
        *(f"{title}\n{one_of_many(n, i)}" for i, title in enumerate(TITLES)), TITLES[0][::-1], "Maksu", f"{p}"
    ),
    "list of labelled counters": lambda n, p: lines(
        *(f"{title}\nKatselut\n{one_of_many(n, i)}\nMaksu\n{p}" for i, title in enumerate(TITLES))
    ),
    "column": lambda n, p: lines(
        "Thread | Views | Maksu",
        *(f"{title} | {n + i if i or n > 2 else 0} | {p}" for i, title in enumerate(TITLES)),
    ),
    "date": lambda n, p: lines(f"Stand: {f'{n}. Februar' if n > 1 else f'3{n}. Januar'} 2026", f"{p}"),
    "age": lambda n, p: lines(
        ["59分前", "1時間前", "2時間前", "23時間前", "1日前", "2日前", "3日前"][n], f"{p}"
    ),
    "token": lambda n, p: lines(f"Istunto {token(n)}", f"{p}"),
    "token that may look like a number or a word": lambda n, p: lines(
        f"Ref {['3fa85f64', 'b7c1d2e9', '20817593', '9e107d9d', 'deadbeef', 'xYzw3Qrs', '0a1b2c3d'][n]}",
        f"{p}",
    ),
    "banner": lambda n, p: lines(*["Tilaa uutiskirje", "Ei kiitos"] * (n % 2), f"{p}"),
    "two wordings": lambda n, p: lines(["Join us", "Become a member"][n % 2], f"{p}"),
    "order": lambda n, p: lines(*turned(["Ann", "Bo", "Cy", "Di"], n), f"{p}"),
    "order of pairs": lambda n, p: lines(*turned(["Ann\ncook", "Bo\nmaid", f"Cy\n{p}", "Di\nboss"], n)),
    "order and a counter": lambda n, p: lines(f"{n + 2} views", "Links", *turned(TITLES, n), "Maksu", f"{p}"),
    "json key": lambda n, p: {"views": n, "price": p},
    "json key under another parent": lambda n, p: {"likes": {"total": n}, "order": {"total": p}},
    "json keys that differ in a digit": lambda n, p: {"pm10": n, "pm25": p},
    "json list": lambda n, p: [
        {"name": t, "views": one_of_many(n, i), "eur": p} for i, t in enumerate(TITLES)
    ],
    "json names and values": lambda n, p: [{"name": "hits", "value": n}, {"name": "eur", "value": p}],
    "json tuple": lambda n, p: {"row": [n, p]},
    "json prices": lambda n, p: [{"id": 1, "price": n}, {"id": 2, "price": p}],
    "json token": lambda n, p: {"etag": f"aZ{token(n)[:9]}_3k-{token(n)[9:]}", "sha": f"{token(p)}"},
    "json key that comes and goes": lambda n, p: {"price": p, **({"warm": "yes"} if n % 2 else {})},
    "json order": lambda n, p: {"hosts": turned([{"a": 1}, {"a": 2}, {"a": 3}], n), "price": p},
}


def dismissed(case):
    watch = JudgedPage(CHURN[case](0, PRICE), automatic=False)
    watch.dismiss(CHURN[case](1, PRICE))
    return watch


@pytest.mark.parametrize("case", CHURN)
def test_one_dismissal_holds_back_later_churn(case):
    watch = dismissed(case)
    assert [step for step in range(2, 7) if watch.alerts(CHURN[case](step, PRICE))] == []
    assert watch.judgement.dismissal_ids == (1,)


@pytest.mark.parametrize("step", [1, 2], ids=["alone", "with the churn"])
@pytest.mark.parametrize("case", CHURN)
def test_the_value_beside_dismissed_churn_still_alerts(case, step):
    assert dismissed(case).alerts(CHURN[case](step, PRICE + 1))


@pytest.mark.parametrize("case", [case for case in CHURN if not case.startswith("json")])
def test_any_single_edit_beside_dismissed_churn_alerts(case):
    generator = random.Random(case)
    first, second, page = (CHURN[case](step, PRICE).split("\n") for step in range(3))
    steady = [index for index, line in enumerate(page) if line in first and line in second]
    for _ in range(25):
        edited, index = list(page), generator.randrange(len(page))
        match generator.randrange(4):
            case 0:
                edited.insert(index, generator.choice(["Recalled", "7", "$3", page[index]]))
            case 1:
                del edited[generator.choice(steady)]
            case 2:
                edited[index] = generator.choice(["not ", "☒ "]) + edited[index]
            case 3:
                edited[index] += generator.choice([" (closed)", "%", " !"])
        assert dismissed(case).alerts("\n".join(edited)), edited


def test_a_real_change_alerts_and_the_churn_that_came_with_it_is_marked():
    watch = dismissed("counter")
    assert watch.alerts(lines("New!", "7 comments", "$39"))
    assert (watch.judgement.noise_before, watch.judgement.noise_after) == ({1}, {2})


def test_the_description_and_the_reason_quote_the_page():
    watch = JudgedPage(lines("12 comments", "Price: $5"))
    assert "the number in “13 comments”" in watch.dismiss(lines("13 comments", "Price: $5"))
    assert not watch.alerts(lines("20 comments", "Price: $5"))
    assert watch.judgement.reason == "It is like a change that was dismissed (“13 comments” → “20 comments”)."


def test_two_dismissals_explain_one_change_together_and_each_can_be_undone():
    watch = JudgedPage(lines("2 views", "2 likes"))
    watch.dismiss(lines("3 views", "2 likes"))
    watch.dismiss(lines("3 views", "3 likes"))
    assert not watch.alerts(lines("4 views", "4 likes"))
    assert watch.judgement.dismissal_ids == (1, 2)
    del watch.dismissals[2]
    assert watch.alerts(lines("5 views", "5 likes"))


def test_a_bare_number_is_known_when_one_neighbour_is_reworded_but_not_when_another_slips_in():
    watch = JudgedPage(lines("Comments", "1", "Old headline"))
    watch.dismiss(lines("Comments", "2", "Old headline"))
    assert watch.alerts(lines("Comments", "2", "New headline"))
    assert not watch.alerts(lines("Comments", "3", "New headline"))
    assert watch.alerts(lines("Comments", "3", "Maksu", "40", "Old headline"))
    assert watch.alerts(lines("Comments", "3", "Maksu", "41", "Old headline"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lines("In stock"), lines("Sold out")),
        (lines("Lamp"), lines("Lamp", "Sold out")),
        ({"bookable": True}, {"bookable": False}),
    ],
)
def test_dismissing_one_turn_of_a_status_does_not_hide_the_turn_back(first, second):
    watch = JudgedPage(first)
    assert "not the reverse" in watch.dismiss(second)
    assert [watch.alerts(first), watch.alerts(second)] == [True, False]


def test_a_badge_dismissed_on_one_item_alerts_on_another():
    watch = JudgedPage(lines("Lamp", "Desk", "Sofa"))
    watch.dismiss(lines("Lamp", "Uutuus", "Desk", "Sofa"))
    assert watch.alerts(lines("Lamp", "Uutuus", "Desk", "Sofa", "Uutuus"))


def test_a_third_wording_alerts():
    assert dismissed("two wordings").alerts(lines("We are closing", f"{PRICE}"))


def test_links_drawn_from_a_pool_are_held_back_once_each_was_dismissed():
    def page(*drawn):
        return lines("Read also", *(TITLES[index] for index in drawn))

    watch = JudgedPage(page(0, 1))
    watch.dismiss(page(2, 3))
    assert [watch.alerts(page(*drawn)) for drawn in [(0, 3), (1, 3), (1, 2)]] == [False] * 3
    assert watch.alerts(lines("Read also", TITLES[1], "Something new"))


def test_a_clause_whose_rewording_was_dismissed_alerts_when_it_is_removed():
    watch = JudgedPage(lines("We never sell your data to anyone, anywere."))
    watch.dismiss(lines("We never sell your data to anyone, anywhere."))
    assert watch.alerts(lines())


def test_an_event_that_was_dismissed_as_it_dropped_off_alerts_with_a_new_date():
    watch = JudgedPage(lines("Yoga in the park", "3 May 2026", "Chess"))
    watch.dismiss(lines("Chess"))
    assert watch.alerts(lines("Yoga in the park", "10 May 2026", "Chess"))


def test_items_that_trade_their_values_are_not_just_in_another_order():
    watch = JudgedPage(lines("Ann", "Auki", "Bo", "Kiinni", "Cy", "Tauolla"))
    watch.dismiss(lines("Bo", "Kiinni", "Cy", "Tauolla", "Ann", "Auki"))
    assert watch.alerts(lines("Bo", "Auki", "Cy", "Tauolla", "Ann", "Kiinni"))


def test_a_dismissed_age_alerts_when_it_starts_again():
    watch = JudgedPage(lines("Viimeisin häiriö 3 päivää sitten"), automatic=False)
    watch.dismiss(lines("Viimeisin häiriö 4 päivää sitten"))
    assert watch.alerts(lines("Viimeisin häiriö 2 minuuttia sitten"))


@pytest.mark.parametrize("returned", [[*TITLES[:3], "Fares rise"], TITLES[:3], [*TITLES, "More"]])
def test_content_that_was_edited_behind_a_dismissed_placeholder_alerts_on_its_return(returned):
    watch = JudgedPage(lines(*TITLES), automatic=False)
    watch.dismiss(lines("Hetkinen"))
    assert [watch.alerts(page) for page in (lines(*TITLES), lines("Hetkinen"))] == [False, False]
    assert watch.alerts(lines(*returned))
    assert [watch.alerts(page) for page in (lines("Hetkinen"), lines(*returned))] == [False, False]


def test_a_feeds_counters_are_held_back_and_a_new_entry_is_not():
    def feed(n, titles):
        return "\n".join(f"{title}\n  Pulls: {n + i}\n  Tags: 4" for i, title in enumerate(titles))

    watch = JudgedPage(feed(0, TITLES[1:]), kind="feed")
    watch.dismiss(feed(1, TITLES[1:]))
    assert not watch.alerts(feed(2, TITLES[1:]))
    assert watch.alerts(feed(3, TITLES))
    assert not watch.alerts(feed(9, TITLES))


def test_values_picked_by_a_path_are_told_apart_like_the_items_of_a_list():
    def picked(hits, cost):
        return "\n".join(text_of({"name": name, "value": n}) for name, n in [("hits", hits), ("eur", cost)])

    watch = JudgedPage(picked(1, 40), kind="json")
    watch.dismiss(picked(2, 40))
    assert [watch.alerts(picked(3, 40)), watch.alerts(picked(3, 41))] == [False, True]


def test_an_xml_element_is_told_from_its_namesake_by_its_parents():
    def outline(hits, cost):
        return f"shop\n  hits\n    n: {hits}\n  fee\n    n: {cost}\n  tax\n    n: 3"

    watch = JudgedPage(outline(1, 40), kind="xml")
    watch.dismiss(outline(2, 40))
    assert [watch.alerts(outline(3, 40)), watch.alerts(outline(3, 41))] == [False, True]


@pytest.mark.parametrize(
    ("piece", "times", "kind"),
    [("{} bytes", 1, "raw"), ("{}\n", 5_000_000, "text"), ("{} ", 400_000, "html"), ("{}\n", 5_000, "html")],
    ids=["bytes", "10 MB", "one huge line", "everything changed"],
)
def test_what_cannot_be_examined_alerts_and_its_dismissal_says_so(piece, times, kind):
    before, after = piece.format(1) * times, piece.format(2) * times
    dismissal = dismissal_of(before, after, kind)
    assert dismissal.shapes == []
    assert dismissal.description.startswith("Nothing will be held back")
    assert judge(before, after, kind, dismissed("counter").dismissals, None).reason is None


def test_random_texts_are_judged_without_error_and_their_dismissals_are_valid():
    generator = random.Random(13)
    pieces = ["\n", "\n", "\n  ", " ", " | ", "1", "99", "31 May", "2026-13-40", "25:61", "+02:00", " ago"]
    pieces += ["h", "a", "$", '"k": ', "{", "]", ",", "\x01", "\ud800", "٣", "²", "İ", "gestern ", "…"]
    pieces += ["0000年1月1日", "1770000000"]
    for _ in range(1_500):
        old = generator.choices(pieces, k=generator.randrange(25))
        new = [generator.choice(pieces) if generator.random() < 0.15 else piece for piece in old]
        before, after, kind = "".join(old), "".join(new), generator.choice(["html", "json", "xml"])
        shapes = dismissal_of(before, after, kind).shapes
        assert check_shapes(shapes) == shapes
        judgement = judge(before, after, kind, {1: shapes}, None, now=1.8e9)
        assert judgement.noise_after <= set(range(after.count("\n") + 1))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({}, "must be a list"),
        ([[]], "must be an object"),
        ([{"version": True, "keys": []}], "whole number"),
        ([{"version": 2, "keys": []}], "upgrade"),
        ([{"version": 1}], "only a version and a list"),
        ([{"version": 1, "keys": ["0" * 16] * 2_001}], "at most 2,000"),
        ([{"version": 1, "keys": [7]}], "hexadecimal"),
    ],
)
def test_malformed_shapes_are_refused_with_the_cause(value, cause):
    with pytest.raises(ValueError, match=cause):
        check_shapes(value)


# Written in version 1 of the format. Databases and exports hold such keys, so these are never to be updated.
STORED = {
    "counter": ("6ef0a4c8edd903b6 8dfb3f1f8f78a954 951ba46e6cf22949 c9ecb99d9f7b188f fa920a3a51a74b65"),
    "Russian plural": (
        "07a0e2207f2de6ab 44458d017d26a12a 4c16b6df0925c7ca 4fdcf5329ba2c30f ee684021245e98db"
    ),
    "bare numbers": "703e09223b2a2c93 940fd214db1165b7 f1a45ea71e6e79b8 f8c6c8ccbdc99921",
    "list": "a48c19d1830266ce",
    "list of bare counters": "6435593e2900c4b6 f8c6c8ccbdc99921",
    "column": "4396811a1534f6b0",
    "date": ("13e51d7653813d98 79678f38024d836b a0f2fb180866b533 db6c7b4c74360fdb de96c07fb026d6d3"),
    "age": "012e33a87a1fc8fa",
    "token": ("40add4d9a8262f72 611664677acad261 63be0f1d64892547 9aeef06969507ba5 d46ffd9c739013f1"),
    "banner": (
        "1218a682cd6f19ce 20fc2189d7468a67 4aca54604362b0e3 c3f38a6d9a49a554 c913147bc81dc9dc "
        "d9b73c8fa02f3f22 f0ab1194e92cfe6d"
    ),
    "two wordings": (
        "0663c180323fc0cd 083812ec4bb96a84 0c3aee22c12e634f 0dca66d470dd2b74 20fc2189d7468a67 "
        "7998cf312cc12b36 bb3957f13b9378e8 c3347c110620799a e9fd5afcc54e3ad9"
    ),
    "order": "170e8dfae6c46093 34cdaac327f3d7c1 60a6d29df61594f9 c3568f8c74b0aaec",
    "json key": "62d2a57510dd464a",
    "json names and values": "0618cde88ab2ec7d c77dd3f2a5a40c98",
    "json order": "a4677bb648382b08",
    "rounded": ("4798b55a40e8f37c 504a50f90237387a 5f872c8ef4c03af0 775643fdb7cfd8b0 8732dea8080c847a"),
}


@pytest.mark.parametrize("case", STORED)
def test_stored_dismissals_keep_working(case):
    watch = JudgedPage(CHURN[case](1, PRICE), automatic=False)
    watch.dismissals[1] = check_shapes([{"version": 1, "keys": STORED[case].split()}])
    assert not watch.alerts(CHURN[case](2, PRICE))
