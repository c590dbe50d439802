import pytest

from gpoks.content.formats.refresh import refresh_target

META = '<meta http-equiv="refresh" content="0; url=/new">'


def target(markup, content_type="text/html", header=None):
    return refresh_target(markup.encode(), content_type, header)


@pytest.mark.parametrize(
    ("instruction", "url"),
    [
        ("0; url=/new", "/new"),
        (" 5 , URL = 'https://shop.test/a b' ignored", "https://shop.test/a b"),
        ("1.5;/new", "/new"),
        (".5 new", "new"),
        ("0;url='new", "new"),
        ("0;urlnew", "urlnew"),
        ("0", None),
        ("5; url=", None),
        ("0; url=#top", None),
        ("900; url=/signed-out", None),
        ("9" * 5000 + "; url=/new", None),
        ("-1; url=/new", None),
        ("0x; url=/new", None),
        ("url=/new", None),
        ("0; url=javascript:go()", None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_instruction_is_read_as_the_html_standard_says(instruction, url):
    assert target("a", "text/plain", instruction) == url
    assert target(f'<META CONTENT="{instruction}" HTTP-EQUIV=Refresh>Redirecting...') == url


@pytest.mark.parametrize(
    "wrapper",
    [
        "<noscript>{}</noscript>",
        "<!--[if IE]>{}<![endif]-->",
        "<script>write('{}')</script>",
        "<template>{}</template>",
        "<textarea>{}</textarea>",
        "<p title='{}'>",
    ],
)
def test_a_refresh_that_a_browser_would_not_see_is_passed_over(wrapper):
    assert target(wrapper.format(META)) is None
    assert target(wrapper.format(META.replace("new", "other")) + META) == "/new"


def test_only_the_first_valid_instruction_counts():
    assert target(META, header="600") is None
    assert target(META, header="soon") == "/new"
    assert target("<meta http-equiv=refresh content=600>" + META) is None


def test_a_tag_counts_only_in_html():
    assert target(META, None) == "/new"
    assert target(META, "text/plain") is None
    assert target(f"<rss><![CDATA[ <p> {META} ]]></rss>", "application/rss+xml") is None


@pytest.mark.parametrize("codec", ["utf-8", "utf-16", "cp1251"])
def test_the_url_is_decoded_and_follows_the_base(codec):
    page = (
        f"<meta charset={codec}><base href=/a/><meta http-equiv=refresh content='0;url=чай?b&amp;c&copy=2'>"
    )
    assert refresh_target(page.encode(codec), "text/html", None) == "/a/чай?b&c&copy=2"
