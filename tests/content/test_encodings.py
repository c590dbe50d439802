import codecs

import pytest

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.formats.encoding import decode_body

FRENCH = "Le café “crème” coûte 3 € à Noël."
JAPANESE = "本日の営業時間は午前十時から午後六時までです。ご来店をお待ちしております。"
RUSSIAN = "Сегодня магазин работает с десяти утра до шести вечера. Мы будем рады вас видеть."
CHINESE = "本店今天的营业时间是上午十点到下午六点，欢迎各位顾客光临，我们将为您提供服务。"


def read(body, content_type="text/html", **filters):
    return extract(body, content_type, Filters(**filters)).text


@pytest.mark.parametrize(
    ("text", "codec", "label"),
    [
        (FRENCH, "utf-8", "UTF8"),
        (FRENCH, "cp1252", "ISO-8859-1"),
        (FRENCH, "utf-16-le", "utf-16"),
        (FRENCH, "utf-16-be", "utf-16be"),
        (JAPANESE, "cp932", "Shift_JIS"),
        (JAPANESE, "euc_jp", "x-euc-jp"),
        (JAPANESE, "iso2022_jp", "iso-2022-jp"),
        (RUSSIAN, "cp1251", "windows-1251"),
        (RUSSIAN, "koi8_r", "koi8-r"),
        (CHINESE, "gbk", "gb2312"),
    ],
    ids=lambda value: value if value.isascii() else "",
)
def test_the_same_text_in_any_encoding_is_no_change(text, codec, label):
    page = f"<html><body><p>{text}</p></body></html>"
    assert read(page.encode(codec), f'text/html; charset="{label}"') == text
    assert read(f"<meta charset={label}>{page}".encode(codec), xpath="//p") == text
    assert read(f"<?xml version='1.0' encoding='{label}'?><n>{text}</n>".encode(codec), None) == f"n: {text}"
    assert read(page.encode(codec), encoding=label) == text
    assert read(page.encode(codec)) == text


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_outranks_the_header(codec):
    assert read(JAPANESE.encode(codec), "text/plain; charset=latin-1") == JAPANESE


def test_the_override_outranks_the_header_which_outranks_the_page():
    page = f"<meta charset=shift_jis><p>{RUSSIAN}".encode("cp1251")
    assert read(page, "text/html; charset=cp1251") == RUSSIAN
    assert read(page, "text/html; charset=koi8-r", encoding="cp1251") == RUSSIAN
    assert read(codecs.BOM_UTF8 + RUSSIAN.encode(), encoding="cp1251") == RUSSIAN


@pytest.mark.parametrize("label", ["rot13", "unicode_escape", "utf-7", "idna", "hex", "nonsense"])
def test_a_label_that_is_no_character_set_is_passed_over(label):
    assert read("<p>é +AGE- \\x41".encode(), f"text/html; charset={label}") == "é +AGE- \\x41"


def test_a_declaration_in_a_comment_or_script_does_not_count():
    page = f"<!-- <meta charset=koi8-r> --><script>'<meta charset=big5>'</script><p>{FRENCH}"
    assert read(page.encode()) == FRENCH


def test_bytes_that_are_invalid_in_the_declared_encoding_stay_distinct():
    assert read(b"<p>\xa35 or \x805", "text/html; charset=utf-8") == "£5 or €5"


def test_a_stray_byte_in_the_markup_does_not_change_the_detected_encoding():
    assert read(b"<!-- \xe9 --><p>" + FRENCH.encode()) == FRENCH


@pytest.mark.parametrize(
    "head",
    [
        '<meta name=description content="Why charset=koi8-r matters"><meta charset=iso-8859-2>',
        "Notice: undefined index\n<html><meta charset='ISO-8859-2'>",
        '<a title="<meta charset=koi8-r>"></a><meta name="a>b" charset = iso-8859-2 charset=big5>',
        "<meta charset=nonsense><meta/charset=iso-8859-2>",
        '<meta content="text/html; charset=iso-8859-2" http-equiv=Content-Type>',
        '<meta content="text/html; charset=koi8-r"><meta charset=iso-8859-2>',
        "<?xml version='1.0' encoding='koi8-r'?><html><meta charset=iso-8859-2>",
        "<?xml version='1.0' encoding='iso-8859-2'?><html>",
        f"<!--><style>{'p {} ' * 1000}</style><meta charset=iso-8859-2>",
    ],
    ids=lambda head: head[:40],
)
def test_the_declaration_is_found_as_the_html_standard_says(head):
    assert read(f"{head}<p>Łódź".encode("iso-8859-2"), css="p") == "Łódź"


def test_plain_text_that_quotes_a_declaration_declares_nothing():
    text = "Write <meta charset=koi8-r> for a café"
    assert read(text.encode(), "text/plain") == text


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("商品已售完", "gbk"),
        ("新闻中心 联系我们", "gbk"),
        ("Нет в наличии", "cp1251"),
        ("Цена: 500 руб.", "cp1251"),
        ("재고 없음", "cp949"),
        ("在庫あり", "cp932"),
        ("Brak w magazynie, sprawdź później", "cp1250"),
    ],
)
def test_short_undeclared_text_is_read_in_its_script_with_a_warning(text, codec):
    decoded = decode_body(f"<p>{text}</p>".encode(codec), "text/html", None)
    assert decoded.data.decode() == f"<p>{text}</p>"
    assert "set encoding" in decoded.warnings[0]
    assert decode_body(text.encode(codec), "text/html", codec).warnings == ()


@pytest.mark.parametrize(
    ("text", "codec"),
    [(FRENCH, "cp1252"), ("© Shop, £5 for ½ m²", "cp1252"), (RUSSIAN * 4, "cp1251"), (CHINESE, "utf-8")],
    ids=["French", "signs", "long Russian", "UTF-8"],
)
def test_a_guess_that_is_safe_brings_no_warning(text, codec):
    assert decode_body(text.encode(codec), "text/html", None) == (text.encode(), codec, ())
