import random
from decimal import Decimal

import pytest
from babel.numbers import format_currency, format_decimal

from gpoks.content.numbers import MAX_LENGTH, Number, read_number

LOCALES = """en-US en-GB en-IN de-DE de-AT de-CH fr-FR fr-CH fr-CA es-ES es-MX pt-BR pt-PT it-IT nl-NL nb-NO
sv-SE fi-FI da-DK pl-PL cs-CZ hu-HU ru-RU uk-UA tr-TR el-GR he-IL ar-EG fa-IR hi-IN bn-BD ja-JP zh-CN ko-KR
th-TH vi-VN id-ID"""


@pytest.mark.parametrize(
    ("text", "value", "currency"),
    [
        ("Price: 1.299,00 €", "1299.00", "EUR"),
        ("1 299", "1299", None),
        ("1\u202f299,5", "1299.5", None),
        ("$1,299.00", "1299.00", "USD"),
        ("$1,299", "1299", "USD"),
        ("$19.99 CAD", "19.99", "CAD"),
        ("AU $19.99", "19.99", "AUD"),
        ("R$ 1.299,90", "1299.90", "BRL"),
        ("12,34,567", "1234567", None),
        ("Rs.1,23,456.50", "123456.50", None),
        ("CHF 1'299.–", "1299", "CHF"),
        ("1 299,- Kč", "1299", "CZK"),
        ("EUR12.50", "12.50", "EUR"),
        ("19€99", "19.99", "EUR"),
        ("$19⁹⁹", "19.99", "USD"),
        ("価格１，２９９円", "1299", "JPY"),
        ("١٬٢٩٩٫٥", "1299.5", None),
        ("۱٫۲۹۹", "1.299", None),
        ("-3.5 °C", "-3.5", None),
        ("−12%", "-12", None),
        ("-$5.00", "-5.00", "USD"),
        ("Kettle - $5.00", "5.00", "USD"),
        ("+0.125", "0.125", None),
        (".5", "0.5", None),
        ("1234.567", "1234.567", None),
        ("1.234.567", "1234567", None),
        ("1.5e-3", "0.0015", None),
        ("0", "0", None),
        ("Seats left\n12.", "12", None),
        ("CO2: 415 ppm", "415", None),
        ("COVID-19 cases: 12", "12", None),
        ("85 m²", "85", None),
        ("6 ft", "6", None),
        ("TOP 10", "10", None),
        ("1.1k stars", "1100", None),
        ("2,5 Mio. ", "2500000", None),
        ("$1.2B", "1200000000", "USD"),
        ("1.2万円", "12000", "JPY"),
        ("5 kg", "5", None),
        ("12 MB", "12", None),
    ],
)
def test_a_number_is_read_with_whatever_surrounds_it(text, value, currency):
    assert read_number(text) == Number(Decimal(value), currency)


@pytest.mark.parametrize(
    "text",
    [
        *("", "Sold out", "3 of 5", "10-20", "$5 $6", "1\n299", "12 34", "1,2,3", "1/2", "1e999"),
        *("2024-03-12", "12.03.2024", "3/12/24", "12 March", "March 2024", "May 5th", "2024年"),
        *("12:30", "14h30", "9 pm", "14.30 Uhr", "3 hours ago"),
        *("1.2.3", "v1.2", "Version 2.10", "192.168.100.200", "3fa9c1", "7cafe"),
    ],
)
def test_no_number_or_several_or_a_date_time_or_version_is_none(text):
    assert read_number(text) is None


def test_a_month_is_known_in_the_language_of_the_page():
    assert read_number("12. März", "de") is None
    assert read_number("12 Plätze", "de").value == 12


@pytest.mark.parametrize(
    ("text", "language", "previous", "value"),
    [
        ("1.299", "de", None, "1299"),
        ("1.299", "en", None, "1.299"),
        ("1,299", "es-ES", None, "1.299"),
        ("1,299", "es-MX", None, "1299"),
        ("1.299", "de_CH", None, "1.299"),
        ("1.299", "de-US", None, "1299"),
        ("1,299", "zh-Hant-TW", None, "1299"),
        ("1.299", None, 1350, "1299"),
        ("1,299", None, 1.35, "1.299"),
        ("-1,299", None, -900, "-1299"),
        ("1.050", "en", 990, "1050"),
        ("1.299", "de", 0, "1299"),
        ("1.299", "de", 40, "1299"),
        ("1.299 ₫", "en", None, "1299"),
        ("USD 1,299", None, None, "1299"),
        ("1,085 $", "de", None, "1.085"),
        ("156.789 JPY", "en", None, "156.789"),
    ],
)
def test_an_ambiguous_number_is_settled_by_language_and_earlier_value(text, language, previous, value):
    assert read_number(text, language, previous).value == Decimal(value)


@pytest.mark.parametrize(
    ("language", "previous"), [(None, None), ("x-klingon", None), ("../..", 0), (None, 40), ("en", 400)]
)
def test_an_unsettled_number_names_both_readings_and_the_way_out(language, previous):
    number = read_number("1.299 €", language, previous)
    assert (number.value, number.currency) == (None, "EUR")
    assert "1299 or 1.299" in number.doubt
    assert "ignore" in number.doubt


@pytest.mark.parametrize("text", ["1.299", '"1.299"', '{\n  "price": 1.299\n}', "1299e-3"])
def test_the_dot_of_a_bare_json_number_is_decimal(text):
    assert read_number(text, "de", 1300, from_json=True) == Number(Decimal("1.299"))


def test_a_price_written_out_in_a_json_string_is_not_bare():
    assert read_number('"1.299 €"', "de", from_json=True).value == 1299


@pytest.mark.parametrize(
    ("text", "language", "currency"),
    [
        ("$5", "en-CA", "CAD"),
        ("$5", "de", "USD"),
        ("5 kr", "sv", "SEK"),
        ("kr. 5", "da", "DKK"),
        ("5 kr", "en", None),
        ("¥5", "zh", "CNY"),
        ("5 Ft", "hu", "HUF"),
        ("R5", "en-ZA", "ZAR"),
    ],
)
def test_a_shared_sign_means_the_currency_of_the_region(text, language, currency):
    assert read_number(text, language) == Number(Decimal(5), currency)


def test_a_long_text_is_not_one_number():
    assert read_number("5".rjust(MAX_LENGTH, ":")).value == 5
    assert read_number("5".rjust(MAX_LENGTH + 1, ":")) is None


@pytest.mark.parametrize("language", LOCALES.split())
def test_what_a_locale_writes_is_read_back(language):
    chance, locale = random.Random(language), language.replace("-", "_")
    for _ in range(60):
        value = Decimal(chance.randint(-(10 ** chance.randint(1, 9)), 10**6)).scaleb(-chance.randint(0, 3))
        text = format_decimal(value, locale=locale, numbering_system=chance.choice(["latn", "default"]))
        assert read_number(text, language).value == value, text
        # Without the language there may be a doubt, but never another value.
        assert read_number(text).value in (value, None), text
        price = abs(round(value, 2))
        text = format_currency(price, "EUR", locale=locale)
        assert read_number(text, language) == Number(price, "EUR"), text


def test_any_text_gives_a_value_or_a_doubt_or_none():
    chance = random.Random(1)
    pieces = [*"0123456789.,' -−€$eEk\n٫٬٣²⁹", "000", "EUR", "kr", " May"]
    for _ in range(5000):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 7)))
        previous = chance.choice([None, 0.0, -3.0, 1e308, float("nan")])
        number = read_number(text, chance.choice([None, "de"]), previous, from_json=chance.random() < 0.2)
        assert number is None or (number.value is None) != (number.doubt is None), text
