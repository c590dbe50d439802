"""Whatever a reader can see is compared, and other text is listed as left out."""

import random

import pytest

from gpoks.content.extract import Ignored, extract
from gpoks.content.filters import Filters


def extraction(markup, **filters):
    return extract(markup.encode(), "text/html", Filters(**filters), "https://shop.test/a/", explain=True)


def read(markup, **filters):
    return extraction(markup, **filters).text


def scrambled(address, key):
    return bytes([key, *(byte ^ key for byte in address.encode())]).hex()


# In each of these, {} is text that a reader sees, at once or after a click.
OPENABLE = [
    "<button aria-controls=a>Fees</button><p>Intro</p><div id=a role=region hidden>{}</div>",
    "<div id=b style='display:none'>{}</div><a href=#b>More</a>",
    "<a data-bs-toggle=collapse data-bs-target='#c, .d'>More</a><hr><p class=d hidden>{}</p>",
    "<button commandfor=e command=show-modal>Terms</button><hr><dialog id=e>{}</dialog>",
    "<b onclick=\"show('f')\">More</b><hr><div id=f style='display: none'>{}</div>",
    "<h3><button aria-expanded=false>Fees</button></h3>\n<div hidden>{}</div>",
    "<button class=accordion>Fees</button><div class=panel style=display:none>{}</div>",
    "<div class=faq-answer style=display:none>{}</div>",
    "<dl><dt>Fees<dd style=display:none>{}</dl>",
    "<details><summary>Fees</summary>{}</details>",
    "<div popover>{}</div>",
    "<div hidden=UNTIL-FOUND>{}</div>",
]
SHOWN = [
    *(f"<{tag}>{{}}</{tag}>" for tag in ("p", "h2", "li", "pre", "textarea", "button", "marquee", "x-price")),
    "<table><caption>{}</caption></table>",
    "<table><tr><td>a<td>{}</table>",
    "<ruby>a<rt>{}</rt></ruby>",
    "<input value='{}'>",
    "<input type=reset value='{}'>",
    "<select><optgroup label='{}'><option>a</select>",
    "<select><option label='{}'></select>",
    "<progress max=100 value='{}'></progress>",
    "<iframe srcdoc='<p>{}</p>'></iframe>",
    "<svg><text x=1>{}</text></svg>",
    "<math><mi>{}</mi></math>",
    "<div hidden style='display:block'>{}</div>",
    "<div style='display:block !important; display:none'>{}</div>",
    "<div style=visibility:hidden><p style=visibility:visible>{}</p></div>",
    "<div><template shadowrootmode=open>{}</template></div>",
]
# Each pair looks different, and has the same characters between its tags.
STATES = [
    ("<button>Buy</button>", "<button disabled>Buy</button>"),
    ("<input type=submit value=Buy>", "<input type=submit value=Buy disabled>"),
    ("<select><option>S<option>M</select>", "<select><option>S<option selected>M</select>"),
    ("<select><option>S<option>M</select>", "<select><option>S<option disabled>M</select>"),
    ("<input type=checkbox>Gift", "<input type=checkbox checked>Gift"),
    ("<svg><text>1</text><text>23</text></svg>", "<svg><text>12</text><text>3</text></svg>"),
    ("<math><msup><mi>x</mi><mn>2</mn></msup></math>", "<math><msub><mi>x</mi><mn>2</mn></msub></math>"),
    ("<button>Buy</button><b hidden>Sold out</b>", "<button>Buy</button><b>Sold out</b>"),
    ("<dialog id=g>Closed<a href=#g>x</a></dialog>", "<dialog id=g open>Closed<a href=#g>x</a></dialog>"),
    ("<div class=faq>a</div><p hidden>Closed</p>", "<div class=faq>a</div><p>Closed</p>"),
    ("<p>1</p>2", "<p>12</p>"),
]
WRAPPERS = ["{}", "<section>{}</section>", "<form>{}</form>", "<span>\n{}\n</span>", "<footer>{}</footer>"]


@pytest.mark.parametrize("markup", OPENABLE + SHOWN)
def test_text_that_a_reader_sees_or_can_open_is_watched(markup):
    assert "25" in read("<h1>Shop</h1>" + markup.format(25))


@pytest.mark.parametrize("filters", [{}, {"css": "main"}, {"xpath": "//main"}])
def test_editing_any_one_thing_that_a_reader_could_see_changes_the_fingerprint(filters):
    chance = random.Random(0)
    edits = [(place.format("25 EUR"), place.format("26 EUR")) for place in OPENABLE + SHOWN] + STATES
    for _ in range(300):
        parts = [
            [wrapper.format(version) for version in edit]
            for edit, wrapper in zip(chance.sample(edits, 6), chance.choices(WRAPPERS, k=6), strict=True)
        ]
        edited = chance.randrange(len(parts))
        before = "".join(old for old, _ in parts)
        after = "".join(part[index == edited] for index, part in enumerate(parts))
        versions = [extraction(f"<main><h1>Shop</h1>{page}</main>", **filters) for page in (before, after)]
        assert versions[0].fingerprint != versions[1].fingerprint, (before, after)


def test_a_page_held_back_behind_its_menu_is_read():
    assert read("<nav>Menu</nav><div style=display:none><main>Terms</main></div>") == "Menu\nTerms"


def test_a_consent_tool_that_is_never_closed_does_not_take_the_page_with_it():
    assert read("<nav>Menu</nav><div id=didomi-host><main>Terms</main>") == "Menu\nTerms"


def test_the_state_of_a_control_stands_beside_its_text():
    page = """<button disabled><div>Buy</div> </button><button disabled><svg><title>Go</title></svg></button>
    <select><option selected>S<option disabled>M</select><select><option>Red<option selected>Blue</select>
    <p><input type=radio checked>Post <input type=number value=2><input type=hidden value=token>"""
    assert read(page).split("\n") == [
        *("Buy [disabled]", "S", "M [disabled]", "Red", "Blue [selected]", "[checked] Post 2")
    ]
    assert read(page, css="option[selected], [type=number], [type=hidden]") == "S\nBlue\n2\ntoken"


def test_a_form_that_starts_at_today_is_no_change():
    def form(day):
        days = "".join(f"<option {'selected' * (n == day)}>{n}" for n in range(1, 32))
        return f"<input name=from value='{day}/12/2026'><select name=arrival_day>{days}</select>"

    assert read(form(20)) == read(form(21))
    assert read(form(20), css="input") == "20/12/2026"
    assert read("<input readonly value=2026-12-20>") == "2026-12-20"


def test_text_that_is_not_compared_is_listed():
    page = """<p title=Hint>Tea<img alt=Cup><img alt=Pot><svg><title>Icon</title></svg><p hidden>Old</p>
    <input placeholder=Search><input tabindex=-1 value=x7f3><input type=date value=2026-12-20>
    <noscript><p>Turn <b>it</b> on</p></noscript>"""
    found = extraction(page)
    assert found.text == "Tea"
    assert set(found.ignored) == {
        Ignored("hidden element", "Old"),
        Ignored("hidden element", "x7f3"),
        Ignored("tooltip", "Hint | Icon"),
        Ignored("image description", "Cup | Pot"),
        Ignored("placeholder", "Search"),
        Ignored("date in a form", "2026-12-20"),
        Ignored("shown only without scripts", "Turn it on"),
    }


def test_a_hidden_match_beside_a_shown_one_is_listed():
    assert extraction("<b>4</b><b hidden>9</b>", css="b").ignored == (Ignored("hidden element", "9"),)


@pytest.mark.parametrize(
    "markup",
    [
        "<img src={}>",
        "<img src='data:,' data-src={}>",
        "<picture><source srcset='{} 2x'></picture>",
        "<iframe src={}></iframe>",
        "<video><source src={}>No video</video>",
        "<video poster={}></video>",
        "<audio src={}></audio>",
        "<embed src={}>",
        "<object data={}></object>",
        "<svg><image href={} /></svg>",
    ],
)
def test_links_watches_the_address_of_what_is_embedded(markup):
    page = "<p>Map</p><div>" + markup.format("../map-2?utm_source=x") + "</div>"
    assert read(page) == "Map"
    assert read(page, links=True) == "Map\n<https://shop.test/map-2>"
    assert read(page, links=True, css="div > *").endswith("<https://shop.test/map-2>")


def test_an_inline_image_is_compared_by_a_digest():
    first, second = (read(f"<img src='data:image/png;base64,{'A' * 999}{end}'>", links=True) for end in "BC")
    assert first != second
    assert len(first) < 40


def test_links_reads_the_frames_of_a_frameset():
    assert (
        read("<html><frameset><frame src=news.htm></frameset>", links=True)
        == "<https://shop.test/a/news.htm>"
    )


@pytest.mark.parametrize("key", [0x00, 0x5A, 0xFF])
def test_an_address_that_cloudflare_scrambled_is_read_whatever_the_key(key):
    code = scrambled("zoë@shop.test", key)
    page = f"""<p><a href="/cdn-cgi/l/email-protection#{code}"><span data-cfemail="{code}">
    [email&#160;protected]</span></a><p><i data-cfemail=xyz>as sent</i>"""
    assert read(page) == "zoë@shop.test\nas sent"
    assert read(page, xpath="//span/text()") == "zoë@shop.test"
    assert read(page, css="a", links=True) == "zoë@shop.test <mailto:zoë@shop.test>"


def test_drawings_within_drawings_are_read_once():
    assert read("<svg><text>a" * 2000) == " ".join("a" * 2000)
