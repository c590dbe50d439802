import random

import pytest
import re2

from gpoks.content.extract import Ignored, extract
from gpoks.content.filters import Filters
from gpoks.content.pattern_syntax import confine_classes
from gpoks.content.patterns import check_can_match, compile_pattern, drop_matches, keep_matching, re2_options

TEXT = "Tea 3 EUR\nIn stock\nSee Related\nJam\nHoney"
ATOMS = r"""a - ] \s \S \W \D \w . \pL \PL \p{Cc} \p{^Lu} [^a] [^a-] [^]] [^^] [\s\S] [a\s-] [\d^] []\W]
[[:space:]] [[:^alpha:]b] [^[:alpha:]] [a-z\D] \Q[\s\E \\ \[ (?i) (a|\s) (?P<n>\W) ^ $ \b"""


def test_a_pattern_that_names_a_line_break_works_across_lines():
    page = b"<p>Tea<h2>Related</h2><p>Jam<p>Honey"
    found = extract(page, "text/html", Filters(ignore=(r"Related(.*\n)+",)), explain=True)
    assert found.text == "Tea"
    assert found.ignored == (Ignored(r"ignore: Related(.*\n)+", "Related Jam Honey"),)


@pytest.mark.parametrize(
    ("pattern", "rest"),
    [
        (r"(?s)Related.*", "Tea 3 EUR\nIn stock\nSee"),
        (r"(?is:eur.*?see)", "Tea 3\nRelated\nJam\nHoney"),
        (r"stock\r\nSee", "Tea 3 EUR\nIn\nRelated\nJam\nHoney"),
        ("Jam\nHoney", "Tea 3 EUR\nIn stock\nSee Related"),
        (r"^In[\w \n]*Jam$", "Tea 3 EUR\nHoney"),
        (r"Related\n[^x]*", "Tea 3 EUR\nIn stock\nSee\nHoney"),
        (r"EUR\n?", "Tea 3\nIn stock\nSee Related\nJam\nHoney"),
        (r"Related[^\n]*\s*\w*", "Tea 3 EUR\nIn stock\nSee\nJam\nHoney"),
        (r"Related[\s\S]*", "Tea 3 EUR\nIn stock\nSee\nJam\nHoney"),
        (r"Related\\n|Related\sJam", TEXT),
    ],
)
def test_a_match_crosses_only_the_line_breaks_that_the_pattern_names(pattern, rest):
    assert drop_matches(TEXT, pattern, None) == rest


def test_rewriting_a_pattern_changes_nothing_but_its_line_breaks():
    chance = random.Random(0)
    for _ in range(1500):
        parts = (
            chance.choice(ATOMS.split()) + chance.choice(["", "", "+", "?"])
            for _ in range(chance.randint(1, 3))
        )
        pattern = "".join(parts)
        try:
            within_lines = compile_pattern(pattern)
        except ValueError:
            continue
        rewritten = re2.compile(f"(?m){confine_classes(pattern)}".encode(), re2_options())
        text = "".join(chance.choices("aAb1 -]^é\\[s\n\n", k=40)).encode()
        spans = [[match.span() for match in each.finditer(text)] for each in (within_lines, rewritten)]
        assert spans[0] == spans[1], pattern


@pytest.mark.parametrize("pattern", [r"Price: $\d+", "$5", "2^8", r"Jam\r", r"[^\s\S]", r"EUR$\s+In"])
def test_a_pattern_that_can_never_match_is_refused_with_the_reason(pattern):
    with pytest.raises(ValueError, match=r"can never match; \w*.+"):
        check_can_match(pattern)


@pytest.mark.parametrize(
    "pattern",
    [
        r"\$5",
        "[$]5",
        "$5|Tea",
        r"EUR$\n^In",
        r"EUR$\r\n",
        r"EUR$\s*",
        r"\s*^In",
        r"(?s)EUR$.In",
        "(a$b)?c",
        "^$",
        r"EUR\r\n?",
        "In^(?i)?",
    ],
)
def test_a_pattern_that_can_match_is_accepted(pattern):
    check_can_match(pattern)
    assert compile_pattern(pattern).search(f"{TEXT}\n\n$5".encode())


@pytest.mark.parametrize(
    ("patterns", "kept"),
    [
        (["(?i)STOCK", r"\d", "e"], "Tea 3 EUR\nIn stock\nSee Related\nHoney"),
        (["^Jam$"], "Jam"),
        ([r"Related\n.*"], "See Related\nJam"),
        ([r"EUR\n"], "Tea 3 EUR"),
        ([r"Related\sJam"], ""),
        (["x*"], TEXT),
    ],
)
def test_only_the_lines_that_match_are_kept_and_the_rest_are_listed(patterns, kept):
    log = []
    assert keep_matching(TEXT, patterns, log) == kept
    assert log == [Ignored("keep", line) for line in TEXT.split("\n") if line not in kept.split("\n")]
