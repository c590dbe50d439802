from html import escape

import pytest
from hypothesis import given

from gpoks.errors import Kind
from tests.support.documents import assert_every_edit_shows, edits, ignored, places, read, refusal, seeded

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
WARNING = "<br />\n<b>Warning</b>: no such file<br />\n"


def rss(item="<title>Notes</title><description>a</description>", channel=""):
    return f"<rss><channel><title>News</title>{channel}<item>{item}</item></channel></rss>"


def described(text):
    return read(rss(f"<title>T</title><description>{escape(text)}</description>")).text.removeprefix("T\n  ")


FEED = """<rss><channel><title>News</title><description>{about}</description>{loose}
<shop:notice level="{level}">{notice}</shop:notice>
<item type="{status}" version="{version}">{own}<title draft="{draft}">{title}</title>{tail}
<description>level &lt;{bracket} is &lt;{name}&gt;</description>
<content:encoded><![CDATA[<p>{html}</p><p hidden>{hidden}</p>]]></content:encoded>
<link title="{link_title}">https://a.test/{link}</link>
<pubDate>Mon, 02 Mar 2026 10:00:00 GMT x{after_date}</pubDate>
<offer><a><price unit="{unit}">{price}</price>{inner_tail}</a></offer><flag{flag}/>
<summary><price unit="{inner_unit}">3</price></summary></item>
<archive><item><title>{archived}</title></item></archive></channel><item><title>{stray}</title></item></rss>
<item><title>{after_root}</title></item>"""
XML = """<?xml version="1.0"?><feed{root} a="{attribute}">{first}<b{tag}>{text}<![CDATA[<{cdata}>]]></b{tag}>
{tail}<c><d e:f="{prefixed}"/></c></feed{root}>{after}"""


@seeded
@given(edits(places(FEED)))
def test_any_edit_of_a_feed_is_a_change(edit):
    assert_every_edit_shows(FEED.format, edit)


@seeded
@given(edits(places(XML)))
def test_any_edit_of_xml_is_a_change(edit):
    assert_every_edit_shows(XML.format, edit)


def test_xml_that_only_calls_itself_a_feed_is_an_outline():
    found = read("<feed><product><name>Tea</name><price>3</price></product></feed>")
    assert (found.kind, found.text) == ("xml", "feed\n  product\n    name: Tea\n    price: 3")


@pytest.mark.parametrize(
    "text",
    [
        "Alert when level <limit. Status: open",
        "Run tool <file> or tool <input>",
        "if a <b and c> d",
        "Write to <kim@a.test>",
        "Mind the <script> tag. Open",
        "An arrow <!-- and more",
        'Set <limit value="5"> now',
        '<a href="x>Open',
        "Stop at </end>",
        "Map<String, List<Integer>>",
    ],
)
def test_angle_brackets_that_are_no_markup_stay_in_the_text(text):
    assert described(text) == text


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("<p>Level <limit. <b>Open</b></p>", "Level <limit. Open"),
        ('<img src="a.png" alt="a < b"><o:p>Tea</o:p><!-- note --><script>a<b</script>', "Tea"),
        ('<P>Cut <a href="/x">sho', "Cut sho"),
        ("R&amp;D<br/>now", "R&D\n  now"),
    ],
)
def test_markup_in_an_entry_is_read_as_html(markup, text):
    assert described(markup) == text


def test_values_that_swap_places_within_an_entry_are_a_change():
    item = "<title>T</title><small><price>{}</price></small><large><price>{}</price></large>"
    assert read(rss(item.format(1, 2))).text != read(rss(item.format(2, 1))).text


def test_an_entry_that_moves_to_another_group_is_a_change():
    before, after = (
        rss(channel=f"<{name}><item><title>A</title></item></{name}>") for name in ("open", "shut")
    )
    assert read(before).text != read(after).text


def test_what_a_feed_says_of_itself_is_kept_or_listed():
    feed = rss(
        channel="<description>All is well</description><ttl>5</ttl><x:built>2026-03-02T10:00Z</x:built>"
    )
    assert read(feed).text == "description: All is well\nNotes\n  a"
    assert ignored(feed) == [
        ("feed details", "title: News"),
        ("feed details", "ttl: 5"),
        ("feed date", "x:built: 2026-03-02T10:00Z"),
    ]
    assert "title: News" in read(feed, auto_ignore=False).text


def test_comments_in_xml_are_listed():
    body = DECLARATION + "<shop><!-- built at 5 --><![CDATA[<!-- text -->]]></shop>"
    assert ignored(body) == [("XML comment", "built at 5")]


@pytest.mark.parametrize("content_type", [None, "text/html", "text/plain", "application/rss+xml"])
@pytest.mark.parametrize(
    "before", [WARNING + DECLARATION, DECLARATION + WARNING, "Notice: no such index\n", WARNING]
)
def test_junk_before_a_feed_is_left_out_and_listed(before, content_type):
    found = read(before + rss(), content_type)
    assert (found.kind, found.text) == ("feed", "Notes\n  a")
    assert "no such" in found.ignored[-1].text
    assert "no such" in read(before + rss(), content_type, auto_ignore=False).text


@pytest.mark.parametrize("after", ['<script src="/x.js"></script>', "Cached", "el></rss>", "\0\0"])
def test_junk_after_a_feed_is_left_out(after):
    assert read(DECLARATION + rss() + after).text == "Notes\n  a"


@pytest.mark.parametrize("gap", ["", "\0", "<!-- a -->"])
def test_a_second_feed_after_the_first_is_kept(gap):
    assert "Later" in read(rss() + gap + rss("<title>Later</title>")).text


@pytest.mark.parametrize("count", [1, 300])
def test_undeclared_prefixes_hide_no_other_fault(count):
    feed = rss("<x:a/>" * count + "<title>R&D &copy; 1 < 2</title><description>a<br>b</description>")
    assert read(feed).text.startswith("R&D © 1 < 2\n  a\n  b\n")
    assert "Later" in read(rss("<x:a/>" * count) + rss("<title>Later</title>")).text
    assert "&own;" in read('<!DOCTYPE rss SYSTEM "rss.dtd">' + rss("<x:a/>" * count + "&own;")).text
    assert refusal(rss("<x:a/>" * count)[:-6]).kind is Kind.CONTENT


def test_a_root_may_hold_an_element_of_its_own_name():
    assert read("<content><content>a</content></content>", "text/xml").text == "content\n  content: a"


def test_junk_around_other_xml_is_kept():
    text = read(f"Warning\n{DECLARATION}<stock>3</stock>Sold", "text/xml").text
    assert text == "stock: 3\nWarning\nSold"


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (f"<html><body><p>Open</p><textarea>{rss()}</textarea></body></html>", "text/html"),
        ("<p>Open. The root is <rss>, or <feed></p>", "text/html"),
        (f"<p>Open</p><pre>{rss()}</pre>", "text/html"),
        (f"Open\n```\n{rss()}\n```", None),
        (f"Open\n{rss()}\nis an example", "text/plain"),
        (f'{{"state": "Open", "feed": "{rss()}"}}', None),
        (f"<reply><state>Open</state>{rss()}</reply>", "text/xml"),
    ],
    ids=range(7),
)
def test_a_text_that_quotes_a_feed_is_no_feed(body, content_type):
    found = read(body, content_type)
    assert found.kind != "feed"
    assert "Open" in found.text


@pytest.mark.parametrize("before", [DECLARATION, WARNING + DECLARATION])
def test_a_feed_that_is_cut_off_anywhere_fails(before):
    feed = rss("<title>A & B</title><description><![CDATA[ends with </rss> here]]></description>")
    for length in range(len("<rss>"), len(feed)):
        assert refusal(before + feed[:length]).kind is Kind.CONTENT, feed[:length]


@pytest.mark.parametrize(
    ("title", "text"),
    [
        ("a&#11;b&#0;c&#x1F;d", "a bc d"),
        ("R&D &copy; &unknown; &#X41;", "R&D © &unknown; A"),
        ("&#55357;&#56832; &#xD800;", "😀 \ufffd"),
        ("1 < 2 ]]> a<b", "1 < 2 ]]> a<b"),
        ("<![CDATA[It&#8217;s R&amp;D &notit; <b>]]>", "It’s R&D &notit; <b>"),
    ],
)
def test_slips_in_a_title_are_mended(title, text):
    assert read(rss(f"<title>{title}</title>")).text == text


def test_an_undeclared_prefix_and_unescaped_html_are_forgiven_in_atom():
    entry = '<entry><title>T</title><m:size>2</m:size><content type="html">a<br>b</content></entry>'
    assert (
        read(f'<feed xmlns="http://www.w3.org/2005/Atom">{entry}</feed>').text == "T\n  a\n  b\n  m:size: 2"
    )


@pytest.mark.parametrize(
    ("title", "actual", "declared", "header", "junk"),
    [
        ("Café", "utf-8", "iso-8859-1", None, ""),
        ("Café", "utf-8", "utf-8", "iso-8859-1", ""),
        ("Café", "utf-8", "utf-16", "utf-16", ""),
        ("Café", "utf-8", "no such", None, ""),
        ("Café", "cp1252", "utf-8", None, ""),
        ("Café", "utf-16", "utf-8", None, ""),
        ("Łódź", "iso-8859-2", "iso-8859-2", "utf-8", ""),
        ("Łódź", "iso-8859-2", "iso-8859-2", None, WARNING),
        ("Сегодня в городе ожидается сильный снегопад и ветер", "cp1251", "utf-8", None, ""),
    ],
)
def test_a_feed_that_names_the_wrong_encoding_is_read_in_the_right_one(title, actual, declared, header, junk):
    body = f'{junk}<?xml version="1.0" encoding="{declared}"?>{rss(f"<title>{title}</title>")}'.encode(actual)
    assert read(body, header and f"text/xml; charset={header}").text == title


@pytest.mark.parametrize(
    "counter",
    [
        '<media:group><media:community><media:statistics views="{}"/></media:community></media:group>',
        '<media:starRating count="{}" average="4.5" min="1" max="5"/>',
        '<yt:rating numLikes="{}" numDislikes="1"/>',
        "<site:view_count>{}</site:view_count>",
    ],
)
def test_a_counter_of_views_or_ratings_is_no_change_and_is_listed(counter):
    before, after = (rss("<title>T</title>" + counter.format(count)) for count in (17, 18))
    assert read(before).text == read(after).text == "T"
    assert [rule for rule, text in ignored(before) if "17" in text] == ["popularity counter"]
    assert read(before, auto_ignore=False).text != read(after, auto_ignore=False).text


@pytest.mark.parametrize(
    "field",
    [
        "<rating>{}</rating>",
        '<statistics cases="{}"/>',
        "<views>{} of the sea</views>",
        "<a><views>1</views>{}</a>",
        "<votes>{}</votes>",
    ],
)
def test_other_numbers_in_an_entry_are_changes(field):
    assert read(rss(field.format(1))).text != read(rss(field.format(2))).text


def test_a_date_of_update_that_is_no_date_is_kept():
    assert read(rss("<title>T</title><updated>withdrawn</updated>")).text == "T\n  updated: withdrawn"


def test_atom_is_read_alike_under_any_prefix():
    entry = "<a:entry><a:title>T</a:title><a:updated>2</a:updated></a:entry>"
    own = '<a:updated>1</a:updated><m:statistics views="7"/>'
    assert (
        read(f'<?xml version="1.0"?><a:feed xmlns:a="http://www.w3.org/2005/Atom">{own}{entry}</a:feed>').text
        == "T"
    )


def test_a_feed_tells_its_title_language_and_entry_titles():
    facts = read(rss(channel="<language>de-CH</language><description>About</description>")).facts
    assert (facts.title, facts.language, facts.headings) == ("News", "de-CH", ("Notes",))
    atom = '<feed xml:lang="nb"><title>Nytt</title><entry><summary>a</summary></entry></feed>'
    assert (read(atom).facts.title, read(atom).facts.language, read(atom).facts.headings) == (
        "Nytt",
        "nb",
        (),
    )
