import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats.facts import MOST_HEADINGS
from gpoks.errors import NoMatch

MENU = "<nav><a href=/>Home</a><a href=/shop>Shop</a></nav>"
SCRIPT = "<script src=/app.js></script>"
PAGE = """<html lang=de_CH><title>\n Tea &amp;   jam </title><h1>Shop</h1><h2 hidden>Old</h2>
<main><h2>Toaster <b>X</b></h2><p>30 EUR</p><div role=heading>Kettle</div><p>A <i role=heading>word</i></p>
<details><summary>Fees</summary>None</details><dl><dt>Size<dd>L</dl></main>"""


def facts(markup, **filters):
    return extract(markup.encode(), "text/html", Filters(**filters)).facts


@pytest.mark.parametrize("filters", [{}, {"css": "dd"}, {"xpath": "//dd"}, {"xpath": "count(//p)"}])
def test_the_title_and_language_are_known_whatever_is_selected(filters):
    found = facts(PAGE, **filters)
    assert (found.title, found.language) == ("Tea & jam", "de-CH")


@pytest.mark.parametrize(
    ("markup", "title", "language"),
    [
        ("<p>a<svg><title>icon</title></svg>", None, None),
        ("Notice: x<html lang='{{ lang }}'><title>Tea</title>", "Tea", None),
        (f"<meta http-equiv=Content-Language content='fr, en'><title>{'é' * 300}</title>a", "é" * 200, "fr"),
    ],
    ids=["none", "after text", "long"],
)
def test_odd_titles_and_languages_are_read_with_care(markup, title, language):
    assert (facts(markup).title, facts(markup).language) == (title, language)


@pytest.mark.parametrize("filters", [{"css": "main"}, {"xpath": "//main"}, {"exclude": ("h1",)}])
def test_headings_are_lines_of_the_watched_text(filters):
    assert facts(PAGE, **filters).headings == ("Toaster X", "Kettle", "Fees", "Size")


def test_headings_are_bounded_in_number():
    assert len(facts("".join(f"<h2>{n}</h2>" for n in range(MOST_HEADINGS + 5))).headings) == MOST_HEADINGS


@pytest.mark.parametrize("filters", [{}, {"css": "nav"}])
@pytest.mark.parametrize(
    "content",
    [
        "<div id=app>Loading…</div>",
        f"<div id=app>Wird geladen</div><footer>{'Imprint and terms. ' * 40}</footer>{SCRIPT}",
        f"<h1>Shop</h1><div id=root></div><noscript>Enable it</noscript>{SCRIPT}",
        f"<app-root><div class=dots></div></app-root>{SCRIPT}",
        f"<main>読み込み中...</main>{SCRIPT}",
        f"<h1>Prices</h1><div id=prices>Загрузка…</div>{SCRIPT}",
        f"<div class=spinner></div>{SCRIPT}",
    ],
)
def test_a_shell_that_a_script_fills_needs_a_browser(content, filters):
    assert facts(MENU + content, **filters).needs_browser


@pytest.mark.parametrize(
    "content",
    [
        f"<h1>Status</h1><p>All is well</p><div id=modal></div>{SCRIPT}",
        f"<div id=app><h1>Toaster</h1><p>Sold out</p></div>{SCRIPT}",
        f"<div id=app>30 EUR</div>{SCRIPT}",
        f"<main>No vacancies</main>{SCRIPT}",
        f"<main><img src=map.png></main>{SCRIPT}",
        f"<main><a href=a.zip>a.zip</a></main>{SCRIPT}",
        f"<p>{'An article. ' * 40}</p><div id=app>Loading…</div>{SCRIPT}",
        "<p>Closed</p><div id=root></div><script type=application/ld+json>{}</script>",
    ],
)
def test_an_ordinary_page_needs_no_browser_however_short(content):
    assert not facts(MENU + content).needs_browser


@pytest.mark.parametrize("filters", [{"css": ".gone"}, {"xpath": "//aside"}])
def test_a_selector_without_a_match_has_an_error_of_its_own(filters):
    with pytest.raises(NoMatch):
        facts(PAGE, **filters)


def test_a_selector_that_misses_in_a_shell_points_to_the_browser():
    with pytest.raises(NoMatch, match="set browser"):
        facts(f"{MENU}<div id=app></div>{SCRIPT}", css=".price")


def test_a_guessed_encoding_is_a_warning():
    found = extract("<title>商品</title><p>商品已售完".encode("gbk"), "text/html", Filters())
    assert (found.text, found.facts.title) == ("商品已售完", "商品")
    assert "gb18030 is a guess" in found.facts.warnings[0]
