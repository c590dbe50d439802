"""What a language tag says about numbers, from the Unicode CLDR data in Babel, which loads on first use."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale

_TAG = re.compile(r"\s*([a-z]{2,3})(?:[-_][a-z]{4})?(?:[-_]([a-z]{2}|\d{3}))?(?![a-z])", re.I | re.A)


def split_tag(language: str | None) -> tuple[str, str]:
    """The language and region of a BCP 47 tag, such as ("pt", "BR"). Each is empty if it is missing."""
    tag = _TAG.match(language or "")
    return (tag[1].lower(), (tag[2] or "").upper()) if tag else ("", "")


@lru_cache(maxsize=256)
def _locale(language: str | None) -> "Locale | None":
    from babel import Locale, UnknownLocaleError

    name, region = split_tag(language)
    if name in ("", "und", "mul", "zxx"):
        return None
    for identifier in (f"{name}_{region}", name):
        try:
            return Locale.parse(identifier)
        except (UnknownLocaleError, ValueError):
            continue
    return None


def decimal_mark(language: str | None) -> str | None:
    locale = _locale(language)
    return locale.number_symbols["latn"]["decimal"] if locale else None


@lru_cache(maxsize=256)
def month_names(language: str | None) -> frozenset[str]:
    """In lower case, whole and shortened."""
    locale = _locale(language)
    forms = [locale.months[use] for use in ("format", "stand-alone")] if locale else []
    names = (name for form in forms for width in ("wide", "abbreviated") for name in form[width].values())
    return frozenset(name.lower().rstrip(".") for name in names)


@lru_cache(maxsize=256)
def local_currencies(language: str | None) -> tuple[str, ...]:
    """The codes in use in the tag's region, or else where its language is most spoken."""
    from babel.core import get_global

    name, region = split_tag(language)
    if name and not region:
        region = get_global("likely_subtags").get(name, "").rpartition("_")[2]
    spans = get_global("territory_currencies").get(region, ())
    return tuple(code for code, _, end, is_tender in spans if is_tender and end is None)


@cache
def currency_codes() -> frozenset[str]:
    """ISO 4217 codes that have been legal tender somewhere since 2010."""
    from babel.core import get_global

    spans = (span for spans in get_global("territory_currencies").values() for span in spans)
    return frozenset(code for code, _, end, is_tender in spans if is_tender and (not end or end[0] >= 2010))


def currency_decimals(code: str) -> int:
    """Digits after the decimal mark: 2 for EUR, 0 for JPY, 3 for KWD."""
    from babel.core import get_global

    fractions = get_global("currency_fractions")
    return int(fractions.get(code, fractions["DEFAULT"])[0])
