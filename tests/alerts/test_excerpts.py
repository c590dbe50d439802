"""An excerpt names what a line belongs to, and nothing else."""

from gpoks.alerts.assessing import Circumstances, assess
from gpoks.alerts.conditions import Conditions
from tests.support.judging import text_of


def assessed(before, after, kind="html", headings=(), **conditions):
    given = Circumstances(Conditions(**conditions), kind, headings, {}, None, automatic=True, now=0)
    return assess(text_of(before), text_of(after), given)


def test_a_status_is_shown_with_its_item_though_that_is_no_heading():
    page = "Shop\nKettle\n30 €\nDetails\nIn stock\nToaster\n40 €\nDetails\n{}".format
    found = assessed(page("In stock"), page("Sold out"), headings=["Shop"])
    assert found.excerpt == "[Shop › Toaster]\n- In stock\n+ Sold out"


def test_a_row_is_shown_with_its_tables_head_and_not_with_the_row_above():
    page = "Plan | Month | Year\nBasic | 5 | 50\nPro | 9 | {}".format
    assert assessed(page(90), page(99)).excerpt == "[Plan | Month | Year]\n- Pro | 9 | 90\n+ Pro | 9 | 99"


def test_a_removed_section_is_not_put_under_the_heading_before_it():
    found = assessed(
        "Oslo\nOpen\nBergen\nShut\nAlta\nSoon", "Oslo\nOpen\nAlta\nSoon", headings=["Oslo", "Alta"]
    )
    assert found.excerpt == "- Bergen\n- Shut"


def test_the_first_and_the_last_edit_of_a_long_line_are_both_shown():
    line = ("We charge {} EUR. " + "And so on. " * 80 + "You have {} days.").format
    excerpt = assessed(line(5, 30), line(6, 14)).excerpt
    assert all(part in excerpt for part in ("5 EUR", "6 EUR", "30 days", "14 days"))


def test_a_new_entry_is_no_edit_of_the_one_that_left():
    feed = "One\nlink: /1\n{0}\nAbout {0}\nlink: /{0}".format
    found = assessed(feed("Two"), feed("Six"), "feed", ["One", "Six"])
    assert found.excerpt == "+ Six\n+ About Six\n+ link: /Six\n- Two\n- About Two\n- link: /Two"


def test_a_nested_field_is_shown_with_its_records_name():
    old, new = ({"data": [{"name": "Toaster", "price": {"amount": amount}}]} for amount in (4, 5))
    assert assessed(old, new, "json").excerpt.startswith("[data › Toaster › price]")


def test_the_comma_that_a_lists_last_item_gains_or_loses_is_no_edit():
    assert assessed(["a", "b"], ["a", "b", "c"], "json", only="removed").reason == "No line was removed."
    assert assessed(["a", "b", "c"], ["a", "b"], "json", only="added").reason == "No line was added."
