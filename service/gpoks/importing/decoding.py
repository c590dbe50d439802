"""Bytes as text, however they were saved."""

import codecs
import re

from gpoks.importing.entries import UnreadableFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)")
_WESTERN = (
    "àâæçéèêëîïôœùûü",
    "äöüßé",
    "áéíñóúü¿¡ºª",
    "áàâãçéêíóôõúºª",
    "àèéìòù",
    "åäöé",
    "æøåé",
    "áðéíóúýþæö",
    "àçèéíïòóúü",
)
# Likeliest first, each with the accented letters of the languages that are written in it.
_LATIN = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâİ",),
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
# The bytes of the everyday characters of each script. The narrower ranges come first.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]",
    "cp949": rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
}
_CAPITALISED = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xa8\xc0-\xdf][\xb8\xe0-\xff]+")
_OTHERS = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1253", "cp1255", "cp1256", "cp874"]
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SAMPLE = 20_000


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its encoding if that was a guess."""
    guess = None
    if marked := _marked(data):
        try:
            text = data.decode(marked)
        except (UnicodeError, LookupError):
            raise UnreadableFile(f"The file is not valid {marked} text; save it again as UTF-8.") from None
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, guess = _legacy(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if len(re.findall("[\0-\x08]", text[:4096])) > 1 + len(text[:4096]) // 100:
        raise UnreadableFile(
            "The file is not text, nor a zip, gzip or xlsx file; save it as CSV or as a list of URLs."
        )
    return text, guess


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 4 and low.count(0) < high.count(0) / 8:
            return encoding
    # Editors re-save XML without correcting its declaration, so a Unicode one is not relied on.
    if (declared := _DECLARED.match(data[:200])) and not declared[1].lower().startswith(b"utf"):
        name = declared[1].decode()
        return "cp1252" if name.lower() in ("iso-8859-1", "latin1", "us-ascii") else name
    return None


def _legacy(data: bytes) -> tuple[str, str]:
    start = re.search(rb"[\x80-\xff]", data)
    offset = max(0, start.start() - 1) if start else 0
    words = re.findall(rb"[A-Za-z]?[\x80-\xff][\x40-\xff]*", data[offset : offset + 100 * _SAMPLE])
    sample = b" ".join(words)[:_SAMPLE]
    if len(sample) == _SAMPLE:
        sample = sample.rpartition(b" ")[0] or sample
    as_utf8 = sample.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or sum(c > "\x7f" for c in as_utf8) - stray > 2 * stray:
        # UTF-8 with a few lines pasted from a Windows program.
        return data.decode(errors="surrogateescape").translate(_STRAY), "utf-8"
    encoding = _guess(sample)
    return data.decode(encoding, "replace"), encoding


def _guess(sample: bytes) -> str:
    """A list has too little text for statistics, so the usual code pages are told by their spelling."""
    for name, character in _EVERYDAY.items():
        rest = re.sub(character, b"", sample)
        if re.search(character * 2, sample) and _high_bytes(rest) <= _high_bytes(sample) / 20:
            return name
    scores = {name: _spelling(sample.decode(name, "replace"), _LATIN[name]) for name in _LATIN}
    best = max(scores, key=lambda name: scores[name] + (0.15 if name == "cp1252" else 0))
    if scores[best] > 0.7:
        return best
    from charset_normalizer import from_bytes

    # Capitalised words show that the script is an alphabet.
    alphabet = 3 * sum(map(len, _CAPITALISED.findall(sample))) > _high_bytes(sample)
    if alphabet and not re.search(rb"[\xc0-\xff][\xdc-\xdf]", sample):
        return "cp1251"  # inside a word those bytes are Greek accented vowels, not Cyrillic capitals
    match = from_bytes(sample, cp_isolation=["cp1251", "cp1253"] if alphabet else _OTHERS).best()
    return match.encoding if match else best


def _high_bytes(data: bytes) -> int:
    return sum(byte > 0x7F for byte in data)


def _spelling(text: str, alphabets: tuple[str, ...]) -> float:
    """The share of the non-ASCII characters that are where a writer might put them."""
    foreign = [i for i, char in enumerate(text) if char > "\x7f"]
    letters, signs = [], 0
    for i in foreign:
        before, char, after = text[i - 1 : i], text[i], text[i + 1 : i + 2]
        if all(c > "\x7f" for c in text[max(0, i - 3) : i + 1]) and i >= 3:
            continue
        if char in "’–—\xa0" or (char in "€£©®™°§«»‘“”„…•·×" and not (before.isalpha() and after.isalpha())):
            signs += 1
        elif not (char.isupper() and before.islower()):
            letters.append(char if char == "İ" else char.lower())
    one_language = max(sum(letter in alphabet for letter in letters) for alphabet in alphabets)
    any_language = sum(letter in "".join(alphabets) for letter in letters)
    return (signs + (one_language + any_language) / 2) / max(1, len(foreign))
