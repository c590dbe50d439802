import pytest

from gpoks.alerts.awaited import should_alert
from gpoks.alerts.conditions import Conditions

COMING = {
    "a second row gains it": ("Kettle in stock\nToaster sold out", "Kettle in stock\nToaster in stock"),
    "two rows swap it": ("Kettle | In stock\nToaster | Sold out", "Kettle | Sold out\nToaster | In stock"),
    "two lines swap it": ("Kettle\nIn stock\nToaster\nSold out", "Kettle\nSold out\nToaster\nIn stock"),
    "an entry brings it as another leaves": ("News\nMore\nKettle in stock", "Toaster in stock\nNews\nMore"),
    "a new item has it as another goes": ("A\nB\nC\nKettle\nIn stock", "Toaster\nIn stock\nA\nB\nC"),
    "the only entry is another one": ("Kettle in stock", "Toaster in stock"),
    "it becomes whole words": ("Brain stocking", "In stock"),
    "it is part of a longer word": ("Nothing", "Again stockpiled"),
    "it is denied no more": ("Kettle: not in stock", "Kettle: in stock"),
    "it was only promised": ("Tell me when back in stock", "In stock"),
    "it spans two lines": ("Not in\nsight", "Not in\nstock"),
}
STAYING = {
    "its line is edited": ("Kettle in stock, 20 EUR", "Kettle in stock, 25 EUR"),
    "its count moves": ("In stock: 5", "In stock: 4"),
    "its count turns singular": ("2 kettles in stock", "1 kettle in stock"),
    "its item moves": ("Kettle\nIn stock\nToaster\nSold out", "Toaster\nSold out\nKettle\nIn stock"),
    "a line comes above it": ("In stock", "Sale\nIn stock"),
}


@pytest.mark.parametrize(("before", "after"), COMING.values(), ids=COMING)
def test_any_one_place_where_a_text_comes_or_goes_is_an_alert(before, after):
    assert should_alert(Conditions(appears=("in stock",)), before, after)
    assert should_alert(Conditions(disappears=("in stock",)), after, before)


@pytest.mark.parametrize(("before", "after"), STAYING.values(), ids=STAYING)
def test_a_text_that_stays_is_none(before, after):
    assert not should_alert(Conditions(appears=("in stock",), disappears=("in stock",)), before, after)


def test_available_appears_where_unavailable_was():
    assert should_alert(Conditions(appears=("available",)), "Unavailable", "Available")
    assert not should_alert(Conditions(appears=("available",)), "Available", "Unavailable")
