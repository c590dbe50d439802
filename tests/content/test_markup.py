import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters

PAGE = b'<!-- v1 -->\n<div id=a class="new"><a href="/1.zip">Get</a>\n<b>9:00</b></div><p hidden>x</p>'


def source(body=PAGE, content_type="text/html", **filters):
    return extract(body, content_type, Filters(markup=True, **filters)).text


def test_a_whole_page_is_its_source_as_sent():
    assert source() == PAGE.decode()


@pytest.mark.parametrize("selector", [{"css": "#a, a"}, {"xpath": "//div | //a"}])
def test_a_selection_is_its_elements_with_their_attributes(selector):
    assert source(exclude=("b",), **selector) == '<div id="a" class="new"><a href="/1.zip">Get</a>\n</div>'


def test_exclusions_and_patterns_apply_to_the_source():
    assert "9:00" not in source(exclude=("b",))
    assert source(css="a", exclude=("#a",)) == ""
    assert source(keep=("href",), ignore=("<div[^>]*>",)) == '<a href="/1.zip">Get</a>'


def test_selected_xml_keeps_its_attributes():
    assert "EUR" in source(b'<a><price unit="EUR">3</price></a>', "application/xml", css="price")


@pytest.mark.parametrize(
    ("body", "content_type"),
    [(b"<rss><channel>\n<ttl>5</ttl></channel></rss>", "text/xml"), (b'{"b":1,\n"a":2}', "application/json")],
)
def test_a_whole_feed_or_json_document_is_its_source_too(body, content_type):
    assert source(body, content_type) == body.decode()
