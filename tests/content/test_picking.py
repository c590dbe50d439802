import gzip
import random

import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats import dom
from gpoks.content.picking import outline as limits
from gpoks.content.picking.html_outline import elements_of
from gpoks.content.picking.names import Quality, identifier, quality_of, quoted
from gpoks.content.picking.picker import outline, pick
from gpoks.content.suggest import Version
from gpoks.errors import PollError


def html(markup):
    return Version(markup.encode(), "text/html; charset=utf-8", "")


def pointed(markup, *earlier, **options):
    """The pick of the element that has the attribute `here`."""
    elements = elements_of(dom.parse(markup.encode()))
    (part,) = (number for number, node in enumerate(elements) if "here" in node.attributes)
    return pick(html(markup), part, Filters(), [html(other) for other in earlier], **options)


def watched(markup, selector):
    return extract(markup.encode(), "text/html", Filters(css=selector)).text


def words(version, filters=Filters()):  # noqa: B008
    return " ".join(node.text.strip() for node in outline(version, filters).nodes if node.text.strip())


@pytest.mark.parametrize(
    ("markup", "selector"),
    [
        ('<main here id="ember12" class="css-1x2y3z">a</main>', "main"),
        ('<p here itemprop="price" class="amount">a</p>', '[itemprop="price"]'),
        ('<p here data-testid="total" id=":r1:">a</p>', '[data-testid="total"]'),
        ('<p here id="post-1234" class="mt-4 md:flex is-active summary">a</p>', ".summary"),
        ('<p here class="in-stock availability">a</p>', ".availability"),
        ('<p here class="Price_amount__x7Kq2">a</p>', '[class*="Price_amount__"]'),
        ('<div id="offer"><div><p here class="price">a</p></div></div><p class="price">', "#offer .price"),
        ('<h2 id="refunds">b</h2><p here>a</p><p>c</p>', "#refunds + p"),
        ('<div here><div class="story">a</div></div><div>b</div>', ".story"),
        ('<p here id="größe">a</p>', "#größe"),
    ],
)
def test_what_lasts_is_preferred(markup, selector):
    found = pointed(f"<p>before</p>{markup}")
    assert (found.selector, found.text, found.by_position) == (selector, "a", False)


@pytest.mark.parametrize(
    ("around", "item"),
    [
        ("<table>{}</table>", "<tr><th>{name}</th><td {here}>{value}</td></tr>"),
        ("<table>{}</table>", "<tr><td><b>{name}</b></td><td>x</td><td {here}>{value}</td></tr>"),
        ("<dl>{}</dl>", "<dt>{name}</dt><dd {here}>{value}</dd>"),
        ("<ul>{}</ul>", '<li><a href="/{name}">See</a><span class="price" {here}>{value}</span></li>'),
        ("<div>{}</div>", "<p><span>{name}:</span> <span {here}>{value}</span></p>"),
        ("<div>{}</div>", '<div id="section-{place}"><h2>{name}</h2><p {here}>{value}</p></div>'),
    ],
)
def test_an_item_is_followed_when_it_moves_and_its_value_changes(around, item):
    def page(**values):
        items = (
            item.format(name=name, value=value, place=place, here="here" * (name == "Pears"))
            for place, (name, value) in enumerate(values.items())
        )
        return around.format("".join(items))

    selector = pointed(page(Apples=1, Pears=2, Plums=3)).selector
    assert watched(page(Figs=7, Plums=8, Apples=9, Pears=10), selector) == "10"


def test_a_list_is_not_known_by_its_first_entry():
    def page(*stories):
        items = "".join(f'<div><h3><a href="/{story}">{story}</a></h3></div>' for story in stories)
        return f"<div>Top</div><div here>{items}</div><div>End</div>"

    assert watched(page("Dd", "Ee", "Ff"), pointed(page("Aa", "Bb", "Cc")).selector) == "Dd\nEe\nFf"


def test_a_selector_never_depends_on_the_text_that_it_watches():
    selector = pointed("<h2>Shop</h2><h2 here>Closed today</h2>").selector
    assert watched("<h2>Shop</h2><h2>Open</h2>", selector) == "Open"


def test_earlier_bodies_rule_out_names_that_came_and_went_or_were_unique_by_chance():
    page = '<div class="deal"><p here id="{}" class="price">1</p></div>{}'
    now = page.format("monday", "")
    assert pointed(now).selector == "#monday"
    found = pointed(now, page.format("sunday", '<p class="price">2</p>'), page.format("friday", ""))
    assert (found.selector, found.earlier, found.earlier_matched) == (".deal .price", 2, 2)


def test_all_like_this_takes_the_same_part_of_each_item_in_one_list():
    cards = '<div class="card {}"><h3 {}>{}</h3><p>Text</p></div>'
    page = f'<div id="news">{cards.format("lead", "here", "A")}{cards.format("", "", "B")}</div>'
    page += f"<aside>{cards.format('', '', 'C')}</aside>"
    assert (pointed(page).text, pointed(page).alike) == ("A", 2)
    assert pointed(page, alike=True).text == "A\nB"
    assert pointed("<table><tr><td>a<td here>1<tr><td>b<td>2</table>", alike=True).text == "1\n2"
    assert pointed("<h1 here>Alone</h1><p>Text</p>", alike=True).alike == 0


@pytest.mark.parametrize("name", ["price", "productTitle", "article__body", "main-content", "PDFViewer"])
def test_words_are_meaningful(name):
    assert quality_of(name, is_class=True) is Quality.MEANINGFUL


@pytest.mark.parametrize("name", ["sc-bdVaJa", "x1n2onr6", "kXyZab", "a3f9c2e1", "tab--active", "_9ntw"])
def test_hashes_and_states_are_fleeting(name):
    assert quality_of(name, is_class=True) is Quality.FLEETING


def test_any_name_or_text_can_be_written_in_css():
    chance = random.Random(1)
    for _ in range(300):
        name = "".join(chance.choices("a1-_ \t\n\"'\\:.#[]()é\u00a0\u2028😀\x7f", k=chance.randint(1, 5)))
        page = dom.parse(b"<p></p><p></p>")
        page.css("p")[1].attrs["id"] = name
        for selector in f"#{identifier(name)}", f"[id={quoted(name)}]":
            assert [node.id for node in page.css(selector.strip())] == [name], selector


def test_each_part_of_a_tangled_page_gets_a_selector_that_matches_it_alone():
    chance = random.Random(2)
    tags = ["div", "p", "span", "ul", "li", "table", "tr", "td", "th", "h2", "b", "a", "svg", "o:p", "x[y"]
    attributes = ["", "", "class=a", 'class="item on"', "id=same", "id=1", "href=/x", "role='\"'", "hidden"]
    for _ in range(25):
        pieces = [
            chance.choice([f"<{tag} {chance.choice(attributes)}>", f"<{tag}>", f"</{tag}>", "Name:", 'a"\\'])
            for tag in chance.choices(tags, k=50)
        ]
        version = html("<body>" + "".join(pieces))
        page = dom.parse(version.body)
        elements = elements_of(page)
        for part in {node.part for node in outline(version, Filters()).nodes} - {None}:
            (match,) = page.css(pick(version, part, Filters()).selector)
            assert elements[part].mem_id in [up.mem_id for up in (match, *dom.ancestors(match))]
            assert match.text().strip() == elements[part].text().strip()


def test_the_outline_shows_what_a_reader_sees_in_the_tree_that_css_sees():
    version = html(
        "<title>T</title><script>s</script><p hidden>h</p><input type=password value=secret>"
        "<table>stray<td>cell</table><div><template shadowrootmode=open><i>shadow</i></template></div>"
    )
    assert words(version) == "… stray cell shadow"
    part = next(node.part for node in outline(version, Filters()).nodes if node.look == "emphasis")
    assert pick(version, part, Filters()).text == "shadow"


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        ("<p>Größe 5 €</p>".encode("cp1252"), "text/html; charset=windows-1252"),
        ("<p>Größe 5 €</p>".encode("utf-16"), "text/html"),
        (gzip.compress("<!doctype html><html><p>Größe 5 €</p>".encode()), "application/gzip"),
    ],
    ids=["cp1252", "utf-16", "gzip"],
)
def test_a_page_is_the_same_however_it_is_encoded(body, content_type):
    version = Version(body, content_type, "")
    assert words(version) == "Größe 5 €"
    assert pick(version, outline(version, Filters()).nodes[1].part, Filters()).text == "Größe 5 €"


def test_depth_and_size_are_bounded(monkeypatch):
    deep = html("<section>a" * 2000)
    assert len(outline(deep, Filters()).nodes) <= 2 * limits.MOST_LEVELS + 1
    assert words(deep).count("a") == 2000
    monkeypatch.setattr(limits, "MOST_NODES", 50)
    monkeypatch.setattr(limits, "MOST_CHARACTERS", 500)
    many, long = (outline(html(markup), Filters()) for markup in ("<p>a" * 100, "a" * 1000))
    assert many.cut and len(many.nodes) <= 50
    assert long.cut and long.nodes[1].text == "a" * 500


def test_the_text_of_a_pick_obeys_the_other_filters_but_not_the_old_selector():
    version = html("<main>Price 5 <i>seen 7 times</i></main><p>Other</p>")
    filters = Filters(xpath="//p", exclude=("i",))
    assert pick(version, outline(version, filters).start, filters).text == "Price 5"


@pytest.mark.parametrize("body", [b"%PDF-1.4", b"plain words", b"<rss><channel/></rss>", b""])
def test_other_content_is_refused_with_a_reason(body):
    with pytest.raises(PollError, match="only in HTML and JSON"):
        outline(Version(body, None, ""), Filters())
