"""Guessing the encoding of text that declares none and is not valid UTF-8."""

import codecs
import re
from typing import NamedTuple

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
_SIGNS = "€£¥¢©®™°§«»‘“”„…•·×±µ²³¼½¾"
_DESKTOP_ONLY = ("mac_roman", "cp850")
_OTHER_SCRIPTS = (
    *("cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949", "cp874"),
    *("cp1251", "koi8-r", "cp1253", "cp1255", "cp1256"),
)
# A second byte in Shift JIS, GBK or Big5 may look like a letter, a bracket or a backslash.
_WORD = re.compile(rb"(?<![\x40-\xff])[\x40-\x7f]*+[\x80-\xff][\x40-\xff]*+")
# Latin text has its accents and signs one at a time, or two within a word. Other scripts come in runs.
_SCATTERED = re.compile(rb"(?:(?<![\x80-\xff])[\x80-\xff]|(?<=[a-z])[\x80-\xff]{2})(?![\x80-\xff])")
# Kana and everyday kanji in Shift JIS, which is too like Latin text for statistics on a word or two.
_JAPANESE = re.compile(rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]")
_RULER = re.compile(rb"([\x85\x95-\x97\xa0\xab\xb7\xbb])\1\1++")  # a row of dots, dashes or arrows
_SAMPLE = 8000  # bytes
_ENOUGH = 200  # non-ASCII bytes, from which statistics are reliable
_WELL_SPELLED = 0.7
_WESTERN_HEAD_START = 0.15


class Guess(NamedTuple):
    codec: str
    sure: bool


def guess_codec(data: bytes, *, desktop: bool = False) -> Guess:
    """With `desktop`, the code pages of old Mac and DOS programs are considered too; no site sends them."""
    sample = _sample(data)
    as_utf8 = sample.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if _count_non_ascii(as_utf8) - stray >= 2 * stray:
        return Guess("utf-8", sure=True)

    # Statistics waver between the Latin code pages as a text changes, so spelling has the first word.
    latin = [name for name in _LATIN if desktop or name not in _DESKTOP_ONLY]
    scores = {name: _spelling(sample.decode(name, "replace"), _LATIN[name]) for name in latin}
    best = max(latin, key=lambda name: scores[name] + _WESTERN_HEAD_START * (name == "cp1252"))
    non_ascii = _count_non_ascii(sample.decode("latin-1"))
    is_latin = scores[best] > _WELL_SPELLED and 2 * sum(map(len, _SCATTERED.findall(sample))) > non_ascii
    if is_latin and scores["cp1252"] == max(scores.values()):
        return Guess("cp1252", sure=True)
    if _JAPANESE.sub(b"", sample).isascii() and re.search(_JAPANESE.pattern * 2, sample):
        return Guess("cp932", sure=non_ascii >= _ENOUGH)

    import chardet

    candidates = latin if is_latin else [*latin, *_OTHER_SCRIPTS]
    found = chardet.detect(sample, include_encodings=candidates, compat_names=False)
    codec = codecs.lookup(found["encoding"] or "cp1252").name
    if codec in _OTHER_SCRIPTS or scores.get(codec, 0) >= max(_WELL_SPELLED, scores[best]):
        return Guess("euc_jp" if codec == "euc_jis_2004" else codec, sure=non_ascii >= _ENOUGH)
    return Guess(best if scores[best] > _WELL_SPELLED else "cp1252", sure=False)


def _sample(data: bytes) -> bytes:
    """The first words that have non-ASCII bytes. Only those are evidence, so a rotating token is none."""
    words, length = [], 0
    for word in _WORD.finditer(data):
        words.append(word[0][: 1 if _RULER.fullmatch(word[0]) else _SAMPLE])
        length += len(word[0]) + 1
        if length > _SAMPLE:
            break
    return b" ".join(words)


def _count_non_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _spelling(text: str, alphabets: tuple[str, ...]) -> float:
    """The share of the non-ASCII characters that are where a writer might put them."""
    foreign = [i for i, char in enumerate(text) if char > "\x7f"]
    letters, signs = [], 0
    for i in foreign:
        before, char, after = text[i - 1 : i], text[i], text[i + 1 : i + 2]
        if all(c > "\x7f" for c in text[max(0, i - 3) : i + 1]) and i >= 3:
            continue
        if char in "’–—\xa0" or (char in _SIGNS and not (before.isalpha() and after.isalpha())):
            signs += 1
        elif not (char.isupper() and before.islower()):
            letters.append(char if char == "İ" else char.lower())
    one_language = max(sum(letter in alphabet for letter in letters) for alphabet in alphabets)
    any_language = sum(letter in "".join(alphabets) for letter in letters)
    return (signs + (one_language + any_language) / 2) / max(1, len(foreign))
