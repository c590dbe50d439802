import json
import random
import re
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

from gpoks.notifications.events import as_text
from gpoks.notifications.mail import as_html
from gpoks.notifications.markup import disarm
from gpoks.notifications.medium import clip, size
from tests.notifications.receiving import event

PIECES = [
    *"`*_~<>[]()!#|\\&-+=:@ \n\r",
    *("**", "```", "~~", "||", "1. ", "---", "](", "]: ", "&#64;", "&lt;", "channel", "everyone", "b"),
    *("<!here>", "<at>all</at>", "<b>", "<a|Sign in>", "[Sign in](https://a.example)", "https://a.example/"),
]


def test_disarmed_text_has_no_markup_and_no_mention():
    parser, generator = MarkdownIt("commonmark").enable(["strikethrough", "table"]), random.Random(0)
    parser.disable("code")  # An indented line is shown as it is.
    for _ in range(3000):
        text = disarm("".join(generator.choices(PIECES, k=generator.randint(1, 10))))
        blocks = parser.parse(text, definitions := {})
        inline = [child for block in blocks for child in block.children or []]
        kinds = {token.type for token in blocks + inline}
        assert kinds <= {"paragraph_open", "paragraph_close", "inline", "text", "softbreak", "hardbreak"}, (
            text
        )
        assert not definitions
        shown = "".join(child.content or "\n" for child in inline)
        assert not re.search(r"@\w|<[!@/\w]|<[^<>]*\|[^<>]*>|\|\|", f"{text}<>{shown}"), text


@pytest.mark.parametrize(
    "text", ["Kettle: 249.00 → 199.00 EUR (−20%)", "a < b & c | d at 12:30:45, snake_case", "在庫あり"]
)
def test_ordinary_text_is_left_alone(text):
    assert disarm(text) == text


def test_a_disarmed_url_leads_to_the_same_place():
    url = "https://social.example/@ann/~a_/b_c?tags[]=1&x=*#top"
    assert unquote(disarm(url)) == url
    assert disarm(url).endswith("/b_c?tags%5B%5D=1&x=%2A#top")


def test_clipping_keeps_as_much_as_fits():
    for limit in range(1, 30):
        clipped = clip("a😀<b" * 5, limit)
        assert limit - 5 < size(clipped) <= limit


@pytest.mark.parametrize(
    ("data", "subject", "body"),
    [
        ({"url": "U", "name": None, "excerpt": "+ a"}, "Changed: U", "+ a\n\nU"),
        ({"url": "U", "title": "Shop", "summary": None}, "Changed: Shop", "Shop\n\nU"),
        ({"url": "U", "name": "Tea", "summary": "2 → 1"}, "2 → 1 · Tea", "2 → 1\n\nU"),
        ({"url": "U", "name": "Tea", "summary": "Tea: 2 → 1"}, "Tea: 2 → 1", "Tea: 2 → 1\n\nU"),
    ],
)
def test_a_message_leads_with_its_summary_and_names_its_page(data, subject, body):
    assert as_text(json.dumps(event(**data))) == (subject, body)


def test_html_marks_the_changed_words_of_a_pair_and_all_of_a_single_line():
    html = as_html("<Toaster>\n- Now 30 EUR\n+ Now 25 EUR\n- Gone\nKettle\n+ <New>")
    assert re.findall(r"<(del|ins)[^>]*>(.*?)</", html) == [
        ("del", "30"),
        ("ins", "25"),
        ("del", "Gone"),
        ("ins", "&lt;New&gt;"),
    ]
    assert "<div>&lt;Toaster&gt;</div>" in html
