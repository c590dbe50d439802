import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.content.extract import Ignored, extract
from gpoks.content.filters import Filters
from gpoks.errors import Kind, PollError


def read(markup, **filters):
    return extract(markup.encode(), "text/html", Filters(**filters), "https://shop.test/a/").text


def failure(markup, **filters):
    with pytest.raises(PollError) as caught:
        read(markup, **filters)
    return caught.value


def test_text_has_one_block_a_line_and_nothing_unseen():
    page = """<title>Tab</title><style>p {}</style><h1>Tea</h1><!-- note --><script>go()</script>
    <div>before<p>Green <b>and</b>
    black</p>after<br>next</div><template><p>later</p></template><noscript>Turn it on</noscript>
    <p hidden>a</p><p style="color: red; DISPLAY : none !important">b</p><p style="visibility:hidden">c</p>
    <dialog>d</dialog><svg><title>icon</title></svg><p style="border:none; overflow:hidden">shown</p>
    <table><tr><th>Size<th>Price<tr><td><td>4</table><pre>one\ntwo</pre><input type=submit value="Sold out">
    <a href=/a>Home</a><a href=/b>Shop</a>"""
    assert read(page).split("\n") == [
        *("Tea", "before", "Green and black", "after", "next", "shown"),
        *("Size | Price", "| 4", "one", "two", "Sold out", "Home Shop"),
    ]


@pytest.mark.parametrize(
    "markup",
    [
        "<p class=x>Ca<span>fé</span> &amp; bar</p>",
        "<div><div>\r\n  Café\r\n\t&amp;   bar\r\n</div></div>",
        "<P>Caf&eacute;&nbsp;&#38; b&shy;a&#x200b;r",
        unicodedata.normalize("NFD", "<p>Café & bar</p>"),
        "<p>Cafe<i>\u0301</i> & b<!-- -->a<wbr>r\0</p>",
    ],
)
def test_markup_that_looks_the_same_is_no_change(markup):
    assert read(markup) == "Café & bar"


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    st.lists(st.sampled_from(["<span>", "</span>", "<b>", "</b>", "<!--x-->", ""]), min_size=9, max_size=9)
)
def test_inline_tags_anywhere_are_no_change(tags):
    assert read("<p>" + "".join(map(str.__add__, tags, "Now 19.90"))) == "Now 19.90"


@pytest.mark.parametrize(
    "markup",
    [
        '<body style="display:none"><p>Terms</p>',
        '<div hidden id="S:1">Terms</div>',
        '<div hidden="until-found">Terms</div>',
        '<div hidden role="tabpanel">Terms</div>',
        '<div aria-hidden="true" class="hidden md:block">Terms</div>',
        '<div style="display:none; display:block">Terms</div>',
        '<div style="visibility:hidden"><p style="visibility:visible">Terms</p></div>',
        '<div><template shadowrootmode="open"><p>Terms</p></template></div>',
    ],
)
def test_content_that_a_browser_goes_on_to_show_is_kept(markup):
    assert read(markup) == "Terms"


@pytest.mark.parametrize("wrapper", ["<noscript><p>{}</p></noscript>", "<div hidden>{}</div>"])
def test_a_page_that_is_all_hidden_until_a_script_runs_is_still_read(wrapper):
    text = "A long post. " * 30
    assert read("<body>" + wrapper.format(text)) == text.strip()


@pytest.mark.parametrize(
    "markup", ["", " \r\n", "\ufeff", "<title>App</title><div id=root></div><noscript>Enable it</noscript>"]
)
def test_a_page_with_nothing_to_read_is_an_error_and_not_a_change(markup):
    assert failure(markup).kind is Kind.EMPTY


def test_an_error_page_sent_as_a_success_is_an_error():
    page = "<title>503 Service Temporarily Unavailable</title><h1>Sorry</h1>"
    assert failure(page).kind is Kind.CONTENT
    assert read(page, auto_ignore=False) == "Sorry"


SHOP = """<html><head><title>Shop</title><meta name=v content=2.1></head><body><nav>Menu</nav>
<div id=item><h2>Café 緑茶</h2><span class=price>€4</span><span class=price hidden>€9</span>
<p class=views>7 views</p></div><table><tr><td>a</td><td>b</td></tr></table><p id=alerts></p>
<a href="../doc.pdf?utm_source=x&v=2">Doc</a><script type="application/ld+json">{"price": 4.0}</script>"""


@pytest.mark.parametrize(
    ("filters", "text"),
    [
        ({"css": ".price"}, "€4"),
        ({"css": "#item, h2, div"}, "Café 緑茶\n€4\n7 views"),
        ({"css": "#item", "exclude": (".views", "h2")}, "€4"),
        ({"css": "h2, nav", "exclude": ("#item",)}, "Menu"),
        ({"css": "title, meta"}, "Shop\n2.1"),
        ({"css": "td"}, "a\nb"),
        ({"css": "#alerts"}, ""),
        ({"css": "[hidden]"}, "[hidden]\n€9"),
        ({"css": "a", "links": True}, "Doc <https://shop.test/doc.pdf?v=2>"),
        ({"css": "#item", "ignore": (r"\d+ views", "Café")}, "緑茶\n€4"),
        ({"css": "#item", "ignore": (r"[^€]+",)}, "€"),
        ({"css": "#item", "ignore_order": True}, "7 views\nCafé 緑茶\n€4"),
        ({"exclude": ("body",)}, ""),
        ({"exclude": ("html",)}, ""),
        ({"xpath": "//h2"}, "Café 緑茶"),
        ({"xpath": "//h2[contains(., '緑茶')]/text()"}, "Café 緑茶"),
        ({"xpath": "//div", "exclude": (".views",)}, "Café 緑茶\n€4"),
        ({"xpath": "//div//p/text() | //h2/text()", "exclude": (".views",)}, "Café 緑茶"),
        ({"xpath": "//table/tbody/tr"}, "a | b"),
        ({"xpath": "//table/tr"}, "a | b"),
        ({"xpath": "//meta/@content"}, "2.1"),
        ({"xpath": "count(//td)"}, "2"),
        ({"jsonpath": "$.price"}, "4"),
    ],
)
def test_filters_pick_out_the_watched_text(filters, text):
    assert read(SHOP, **filters) == text


@pytest.mark.parametrize("filters", [{"css": ".gone"}, {"xpath": "//aside"}, {"jsonpath": "$.gone"}])
def test_a_selector_that_matches_nothing_is_named_in_the_error(filters):
    error = failure(SHOP, **filters)
    assert error.kind is Kind.EMPTY
    assert next(iter(filters.values())) in error.message


def test_a_blank_page_is_an_error_although_something_is_excluded():
    assert failure("<script>go()</script><div id=root></div>", exclude=("script",)).kind is Kind.EMPTY


@pytest.mark.parametrize("filters", [{}, {"css": "ul"}, {"css": "li"}, {"xpath": "//ul"}])
def test_unordered_items_may_move_but_not_swap_their_prices(filters):
    def items(*pairs):
        markup = "".join(f"<li><h3>{name}</h3>{price}</li>" for name, price in pairs)
        return read(f"<ul>{markup}</ul>", unordered=("ul",), **filters)

    assert items(("Tea", 2), ("Jam", 3)) == items(("Jam", 3), ("Tea", 2)) != items(("Jam", 2), ("Tea", 3))


def test_what_was_ignored_is_listed_only_on_request():
    filters = Filters(css="#item", exclude=("h2", "nav"), ignore=(r"\d+ views",))
    plain, explained = (extract(SHOP.encode(), None, filters, explain=flag) for flag in (False, True))
    assert plain.ignored == ()
    assert plain.fingerprint == explained.fingerprint
    assert explained.ignored == (
        Ignored("exclude: h2", "Café 緑茶"),
        Ignored("hidden element", "€9"),
        Ignored(r"ignore: \d+ views", "7 views"),
    )
