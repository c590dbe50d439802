import subprocess
import sys

import pytest

from gpoks.alerts.awaited import should_alert
from gpoks.content.extract import extract
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters


@pytest.mark.parametrize(
    "fields",
    [
        {"css": "div["},
        {"css": "//div"},
        {"css": " "},
        {"css": "p:nonsense"},
        {"css": "a" * 3000},
        {"css": "p", "xpath": "//p"},
        {"xpath": "//p["},
        {"xpath": "count()"},
        {"xpath": "//p[document('own.xml')]"},
        {"xpath": "//p[re:test(., 'a')]"},
        {"xpath": "unparsed-text('own.txt')"},
        {"xpath": "//p[$name]"},
        {"xpath": "//*[" * 9 + "1" + "]" * 9},
        {"jsonpath": "$.a["},
        {"jsonpath": "$[?env('HOME')]"},
        {"jsonpath": "$[?@.a =~ /(a+)+/]"},
        {"jsonpath": "$[?" + "(" * 900 + "@" + ")" * 900 + "]"},
        {"exclude": ("p", ">>")},
        {"exclude": ("p",) * 201},
        {"exclude": ("p",), "jsonpath": "$"},
        {"unordered": ("ul[",)},
        {"ignore": ("(",)},
        {"ignore": ("(?<=a)b",)},
        {"ignore": ("((a{999}){999}){999}",)},
        {"ignore": ("\ud800",)},
        {"encoding": "rot13"},
        {"raw": True, "ignore": ("a",)},
        {"appears": ("",)},
        {"disappears": ("a\0",)},
    ],
    ids=lambda fields: ascii(fields)[:40],
)
def test_an_invalid_filter_is_refused_by_name(fields):
    with pytest.raises(ValueError, match=f"^{next(iter(fields))}: .*; "):
        check_filters(Filters(**fields))


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"css": "main > p:not(.a):has(b), p[lang=fr i]"}, "in stock"),
        ({"xpath": "//p[b and (not(@id) or contains(., 'document(x)'))]/child::b"}, "stock"),
        ({"ignore": (r"(?i)^IN\b", r"\pL{9}", "x*")}, "stock"),
        ({"ignore": ("(.+)+!",)}, "in stock"),
    ],
)
def test_valid_filters_pass_and_work(fields, text):
    check_filters(Filters(**fields))
    assert extract(b"<main><p>in <b>stock</b>", None, Filters(**fields)).text == text


@pytest.mark.parametrize(
    ("before", "after", "alert"),
    [
        ("Soon", "IN\nSTOCK", True),
        ("In stock: 2", "In stock: 3", False),
        ("In stock", "Soon", False),
        ("Épuisé", "Soon", True),
        ("Soon", "Épuisé", False),
    ],
)
def test_alerts_wait_for_text_to_appear_or_disappear(before, after, alert):
    assert should_alert(Filters(appears=("in stock",), disappears=("e\u0301puisé",)), before, after) is alert
    assert should_alert(Filters(), before, after)


def test_heavy_libraries_are_loaded_only_when_needed():
    script = """
import sys
import gpoks.content.diff, gpoks.content.suggest
assert "selectolax" not in sys.modules
from gpoks.content.extract import Filters, extract
extract(b"<p>a", None, Filters())
print(*{"lxml", "pypdf", "jsonpath", "charset_normalizer", "chardet", "numpy", "pydantic"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
