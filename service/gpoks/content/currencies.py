"""Find the sign, word or code of a currency beside a number, and give its ISO 4217 code."""

import re

from gpoks.content.locales import currency_codes, local_currencies

_SPELLINGS = {
    "AED": "د.إ Dhs",
    "AMD": "֏ դր",
    "ARS": "AR$",
    "AUD": "A$ AU$",
    "AZN": "₼",
    "BDT": "৳ Tk",
    "BGN": "лв",
    "BHD": "د.ب",
    "BRL": "R$",
    "BYN": "б.р",
    "CAD": "C$ CA$ CAN$ CDN$",
    "CHF": "SFr Fr.",
    "CNY": "CN¥ RMB",
    "CRC": "₡",
    "CZK": "Kč",
    "DKK": "Dkr",
    "DOP": "RD$",
    "EGP": "E£ ج.م جنيه",
    "EUR": "€ eur euro euros eura евро",
    "GBP": "£",
    "GEL": "₾",
    "GHS": "GH₵ ₵",
    "HKD": "HK$",
    "HRK": "kn",
    "HUF": "Ft",
    "IDR": "Rp",
    "ILS": '₪ ש"ח ש״ח NIS',
    "INR": "₹",
    "IRR": "﷼",
    "JPY": "円",
    "KES": "KSh",
    "KRW": "₩ ￦ 원",
    "KWD": "د.ك KD",
    "KZT": "₸ тг тенге",
    "MKD": "ден",
    "MNT": "₮",
    "MXN": "MX$",
    "MYR": "RM",
    "NGN": "₦",
    "NOK": "Nkr",
    "NZD": "NZ$",
    "PEN": "S/",
    "PHP": "₱",
    "PLN": "zł",
    "PYG": "₲",
    "QAR": "ر.ق",
    "RSD": "дин din",
    "RUB": "₽ RUR",
    "SAR": "ر.س SR",
    "SGD": "S$ SG$",
    "THB": "฿ บาท",
    "TRY": "₺ TL",
    "TWD": "NT$",
    "UAH": "₴ грн",
    "USD": "US$ U$S",
    "UZS": "сум",
    "VND": "₫ đ VNĐ",
    "ZAR": "R",
}
# Signs that several currencies share: the codes that the page's region may mean, and the code if it
# means none of them.
_SHARED = {
    "$ ＄": ("USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU DOP JMD TTD BBD BSD FJD NAD", "USD"),
    "¥ ￥": ("JPY CNY", "JPY"),
    "元": ("CNY TWD HKD", "CNY"),
    "kr": ("SEK NOK DKK ISK", None),
    "rs ₨": ("INR PKR LKR NPR MUR", None),
    "lei": ("RON MDL", "RON"),
    "руб рубль рубля рублей р": ("RUB BYN", "RUB"),
    "ريال ریال": ("SAR IRR QAR OMR YER", None),
    "درهم": ("AED MAD", None),
    "fcfa": ("XOF XAF", None),
    "تومان": ("", None),  # ten rials, with no code of its own
}
_MEANINGS: dict[str, tuple[list[str], str | None]] = {
    **{sign.lower(): ([], code) for code, signs in _SPELLINGS.items() for sign in signs.split()},
    **{sign: (codes.split(), usual) for signs, (codes, usual) in _SHARED.items() for sign in signs.split()},
}
# Also ordinary words, brands or units ("TOP 10", "AMD 3600", "6 ft"), so these count only at home.
_CODES_THAT_ARE_WORDS = ("ALL", "AMD", "BOB", "CUP", "GEL", "MOP", "PEN", "SOS", "TOP", "STD")
_AT_HOME_ONLY = {"ft": "HUF", "kn": "HRK", "din": "RSD", "r": "ZAR", "sr": "SAR", "tk": "BDT"}
_AT_HOME_ONLY.update({code: code for code in _CODES_THAT_ARE_WORDS})

_LETTER = "A-Za-zÀ-ÖØ-öø-ӿ"  # Latin, Greek and Cyrillic; other scripts put no space before a sign
_SIGN = "|".join(map(re.escape, sorted(_MEANINGS, key=len, reverse=True)))
_CODE = "(?-i:[A-Z]{3})"
_BEFORE = re.compile(
    rf"(?:(?<![{_LETTER}])|(?=[^\w\s]))(?:({_CODE}|US|AU|NZ|CA) ?[$€£¥]|({_SIGN}|{_CODE})\.?)\s?[-+]?$", re.I
)
_AFTER = re.compile(
    rf"(?:[.,:] ?[-–—]{{1,2}})?\*?\s?(?:\$ ?({_CODE})|({_SIGN}|{_CODE}))(?:(?![{_LETTER}])|(?<!\w))", re.I
)
_NEAR = 12  # characters on each side that can hold a currency


def sign_beside(text: str, start: int, end: int, language: str | None) -> str | None:
    """The currency written next to the number at text[start:end]. A code is preferred to a sign."""
    before = sign_before(text, start, language)
    after = sign_after(text, end, language)
    if before == "$" and after is not None and after.isupper():
        return after
    return before or after


def sign_before(text: str, start: int, language: str | None) -> str | None:
    found = _BEFORE.search(text, max(0, start - _NEAR), start)
    if found and found[1]:
        prefix = found[1].upper()
        return (
            _if_currency(prefix if len(prefix) == 3 else f"{prefix}D", language) or found[0].strip(" -+")[-1]
        )
    return _if_currency(found[2], language) if found else None


def sign_after(text: str, end: int, language: str | None) -> str | None:
    found = _AFTER.match(text, end)
    if found and found[1]:
        return _if_currency(found[1], language) or "$"
    return _if_currency(found[2], language) if found else None


def _if_currency(sign: str, language: str | None) -> str | None:
    home = _AT_HOME_ONLY.get(sign) or _AT_HOME_ONLY.get(sign.lower())
    if home is not None:
        return sign if home in local_currencies(language) else None
    return sign if sign.lower() in _MEANINGS or sign in currency_codes() else None


def currency_code(sign: str, language: str | None) -> str | None:
    """The code that a sign, word or code stands for on a page in this language, if that can be told."""
    sign = sign.strip()
    meaning = _MEANINGS.get(sign.lower()) or _MEANINGS.get(sign.lower().rstrip("."))
    if meaning is None:
        return sign.upper() if sign.upper() in currency_codes() else None
    codes, usual = meaning
    local = local_currencies(language) if codes and language else ()
    return next((code for code in local if code in codes), usual)


def may_mean(sign: str, code: str) -> bool:
    """Whether a price written with this sign can be in this currency."""
    codes, usual = _MEANINGS.get(sign.lower(), ([], sign.upper()))
    return code == usual or code in codes
