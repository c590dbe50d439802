"""Digits and the marks between them: which strings are numerals, and what each can mean."""

import re
from decimal import Decimal

_MARKS = str.maketrans(
    {
        **dict.fromkeys("\xa0\u2007\u2009\u200a\u202f\u3000", " "),
        **dict.fromkeys("’‘ʼ`´٬", "'"),
        **dict.fromkeys("−–‒‑﹣－", "-"),
        **dict.fromkeys("\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2066\u2067\u2068\u2069\ufeff"),
        "，": ",",
        "．": ".",
    }
)
_OTHER_DIGIT = re.compile(r"(?![0-9])\d")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_RAISED_CENTS = re.compile(r"(?<=\d)[.,]?([⁰¹²³⁴-⁹]{2})(?![⁰¹²³⁴-⁹])")

# Takes all the digits that hang together, so that 1.2.3 is refused whole and not read as 1.2.
NUMERAL = re.compile(
    r"""
    (?: \d+€\d\d(?![.,]?\d)                                # 19€99
      | (?: \d{1,3}(?:[ ]\d{3}(?!\d))+ | \d+ | (?<![\w.])\.\d+ )
        (?:[.,'٫]\d+)*
        (?:[eE][-+]?\d{1,3}(?!\w))?
    )""",
    re.X,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([ .,'])(?:\d{3}(?:\1\d{3})*)|[1-9]\d?(?:,\d\d)+,\d{3}")
_LAST_MARK = re.compile(r"(.*)([.,٫€])(\d+)")
_MOST_CHARACTERS = 60


def plain_digits(text: str) -> str:
    """The text with ASCII digits, and one kind each of space, apostrophe and minus."""
    if text.isascii():
        return text
    text = _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), text.translate(_MARKS))
    return _RAISED_CENTS.sub(lambda cents: "٫" + cents[1].translate(_RAISED), text)


def readings(numeral: str) -> list[Decimal]:
    """No value for 1.2.3, one for 1.299,00, and two for 1.299: with decimals first, then with thousands."""
    if len(numeral) > _MOST_CHARACTERS:
        return []
    digits, e, exponent = numeral.lower().partition("e")
    found = []
    if parts := _LAST_MARK.fullmatch(digits):
        whole, mark, fraction = parts.groups()
        if mark not in whole and (ungrouped := _without_groups(whole or "0")):
            found.append(f"{ungrouped}.{fraction}")
    if not (e and found) and (ungrouped := _without_groups(digits)):
        found.append(ungrouped)
    return [Decimal(plain + e + exponent) for plain in found]


def _without_groups(whole: str) -> str | None:
    if whole.isdigit():
        return whole
    return re.sub(r"\D", "", whole) if _GROUPED.fullmatch(whole) else None
