"""Read a number however its locale writes it: 1.299,00 €, 1 299, $1,299.00, 12,34,567, CHF 1'299.50."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from gpoks.content.currencies import currency_code, sign_before, sign_beside
from gpoks.content.locales import currency_decimals, decimal_mark, month_names
from gpoks.content.numerals import NUMERAL, plain_digits, readings

__all__ = ["MAX_LENGTH", "Amount", "Number", "find_amounts", "read_number"]

MAX_LENGTH = 200  # of a text that is read as one number with its label

# How many times larger or smaller than the earlier value a reading may be and still be chosen for it.
_NEAR = 10
_NEAR_ENOUGH_TO_OVERRULE_LANGUAGE = 2

_JSON_NUMBER = re.compile(r'(?:^|[:\[])\s*"?(-?\d+(?:\.\d+)?(?:[eE][-+]?\d{1,3})?)"?[\s,}\]]*$')
_NAME_BEFORE = re.compile(r"(?:[A-Za-zÀ-ÿА-я_]|[A-Z]{2}-)\Z")  # CO2, PM2.5, v1.2, COVID-19
_MINUS_BEFORE = re.compile(r"(?:(?<![\w-])-|(?:^|:)\s*- )(?:[A-Z]{0,3}[^\w\s.,:-] ?|[A-Z]{3} ?)?$")
_VERSION_BEFORE = re.compile(r"\b(?:versi[oó]ne?|versão|версия|ver|v|release|build|firmware)\W{0,4}$", re.I)
_TIME_AFTER = re.compile(
    r"\s?(?:[ap]\.?m\b|uhr\b|o'clock|utc\b|gmt\b|[年月日時时년월일시]$)|\s\w+ ago\b", re.I
)
_WORD_BEFORE = re.compile(r"(\w+)\.?,? (?:de |of )?$")
_WORD_AFTER = re.compile(r"(?:\.|st|nd|rd|th|er)? (?:de |of )?(\w+)")
_SCALES = {
    3: r"[kK]\b| ?(?i:thousand|tsd|тыс)\b|千(?!克|米|瓦)",
    4: r" ?[万萬만]",
    5: r" ?(?i:lakhs?)\b",
    6: r"M\b| ?(?i:million(?:s|en)?|mio|mln|млн)\b",
    7: r" ?(?i:crores?)\b",
    8: r" ?[億亿억]",
    9: r" ?(?i:billions?|bn|milliard(?:s|en?)?|mrd|млрд)\b",
}
_SCALE_AFTER = re.compile("|".join(f"({words})" for words in _SCALES.values()))
_MONEY_SCALES = {"m": 6, "B": 9, "T": 12}  # after other numbers these are metres, bytes and tonnes


@dataclass(frozen=True, slots=True)
class Number:
    value: Decimal | None  # None if it can be read in two ways
    currency: str | None = None  # ISO 4217
    doubt: str | None = None  # why there is no value, and what to do


@dataclass(frozen=True, slots=True)
class Amount:
    """A number that may be a price, and its place in a text."""

    value: Decimal
    sign: str | None  # the currency as it is written
    start: int
    end: int


def read_number(
    text: str, language: str | None = None, previous: float | None = None, *, from_json: bool = False
) -> Number | None:
    """The one number in a text, or None if it holds none or several, or a date, a time or a version.

    "1.299" and "1,299" are settled by `language` (BCP 47) and `previous`, the value read last time.
    With `from_json`, the dot of a bare number is always its decimal mark.
    """
    if len(text) > MAX_LENGTH:
        return None
    text = plain_digits(text).strip()
    numerals = [found for found in NUMERAL.finditer(text) if not _is_part_of_name(text, found, language)]
    if len(numerals) != 1:
        return None
    if from_json and (bare := _JSON_NUMBER.search(text)):
        return _if_finite(Number(Decimal(bare[1])))
    numeral = numerals[0]
    before, after = text[: numeral.start()], text[numeral.end() :]
    scale = _SCALE_AFTER.match(after)
    sign = _sign_of(text, numeral, language, skip=scale.end() if scale else 0)
    values = readings(numeral[0])
    if not values or (sign is None and _is_not_a_quantity(before, numeral[0], after, language)):
        return None

    power = _power_of_ten(after, is_money=sign is not None)
    values = [_scaled(value, power) for value in values]
    if _MINUS_BEFORE.search(before):
        values = [-value for value in values]
    currency = currency_code(sign, language) if sign else None
    if len(values) == 1:
        return _if_finite(Number(values[0], currency))

    as_decimal, as_grouped = values
    mark = "." if "." in numeral[0] else ","
    local_mark = decimal_mark(language) if language else None
    expected = None if local_mark is None else as_decimal if mark == local_mark else as_grouped
    # Beside a code it may be a rate of exchange, which has decimals, so there the language goes first.
    if (
        sign
        and not power
        and (expected is None or not sign.isupper())
        and _suggests_thousands(mark, currency, is_sign_first=sign in before)
    ):
        expected = as_grouped
    value = _settle(values, expected, previous)
    if value is not None:
        return Number(value, currency)
    return Number(
        None,
        currency,
        f'"{numeral[0]}" may mean {as_grouped:f} or {as_decimal:f} (with decimals), and neither the '
        "page's language nor an earlier value settles which; watch an element or a JSON field that "
        f'writes it in full, or, if it means {as_grouped:f}, add "[{mark}]" to ignore',
    )


def find_amounts(
    text: str, language: str | None, currency: str | None = None, start: int = 0, end: int | None = None
) -> Iterator[Amount]:
    """Each number in text[start:end], read as a shop's price. The text has been through `plain_digits`.

    A price has three decimals only in a currency such as the Kuwaiti dinar, so none is ambiguous.
    `currency` is that of a number with no sign.
    """
    for numeral in NUMERAL.finditer(text, start, len(text) if end is None else end):
        values = readings(numeral[0])
        if not values or "e" in numeral[0].lower() or _is_part_of_name(text, numeral, language):
            continue
        sign = _sign_of(text, numeral, language)
        value = values[-1]
        if len(values) == 2:
            code = currency_code(sign, language) if sign else currency
            if code and currency_decimals(code) == 3 and (decimal_mark(language) or ".") in numeral[0]:
                value = values[0]
        yield Amount(value, sign, *numeral.span())


def _sign_of(text: str, numeral: re.Match[str], language: str | None, skip: int = 0) -> str | None:
    return "€" if "€" in numeral[0] else sign_beside(text, numeral.start(), numeral.end() + skip, language)


def _is_part_of_name(text: str, numeral: re.Match[str], language: str | None) -> bool:
    start = numeral.start()
    before = text[max(0, start - 3) : start]
    if not _NAME_BEFORE.search(before) or re.search(r"\d\D+$", before):  # 14h30 is two numbers
        return False
    return sign_before(text, start, language) is None


def _is_not_a_quantity(before: str, numeral: str, after: str, language: str | None) -> bool:
    """A version, a time of day, a date with the month's name, an IP address, or the start of a hash."""
    if _VERSION_BEFORE.search(before) or _TIME_AFTER.match(after) or re.match(r"[a-f]{3}|[a-z]{3,}\d", after):
        return True
    parts = numeral.split(".")
    if len(parts) == 4 and all(part.isdigit() and int(part) < 256 for part in parts):
        return True
    if not (numeral.isdigit() and (1 <= int(numeral) <= 31 or 1900 <= int(numeral) <= 2100)):
        return False
    words = {found[1].lower() for found in (_WORD_BEFORE.search(before), _WORD_AFTER.match(after)) if found}
    return bool(words and words & (month_names("en") | month_names(language)))


def _power_of_ten(after: str, *, is_money: bool) -> int:
    """Of a word such as "million" or "k". Without it, a count that goes from 999 to 1.1k would fall."""
    if (scale := _SCALE_AFTER.match(after)) and scale.lastindex:
        return list(_SCALES)[scale.lastindex - 1]
    return _MONEY_SCALES.get(after[:1], 0) if is_money and not after[1:2].isalpha() else 0


def _scaled(value: Decimal, power: int) -> Decimal:
    return Decimal(f"{value.scaleb(power):f}") if power else value


def _suggests_thousands(mark: str, currency: str | None, *, is_sign_first: bool) -> bool:
    """Yen have no decimals, and those who put $, £ or ₹ first write decimals with a dot."""
    if mark == "," and is_sign_first and currency in ("USD", "GBP", "INR"):
        return True
    return currency is not None and currency_decimals(currency) == 0


def _settle(values: list[Decimal], expected: Decimal | None, previous: float | None) -> Decimal | None:
    """Many pages keep their template's language, so an earlier value that is very close overrules it."""
    if not previous or not math.isfinite(previous):
        return expected
    distance, nearest = min((abs(math.log(abs(value)) - math.log(abs(previous))), value) for value in values)
    if distance > math.log(_NEAR):
        return expected
    if expected in (None, nearest) or distance <= math.log(_NEAR_ENOUGH_TO_OVERRULE_LANGUAGE):
        return nearest
    return None


def _if_finite(number: Number) -> Number | None:
    """Values are stored as floats."""
    return number if number.value is None or math.isfinite(number.value) else None
