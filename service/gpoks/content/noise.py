"""Text that differs on every request and tells a reader nothing: ids, generation times, ad labels."""

import re

import re2

from gpoks.content.patterns import close_gaps, re2_options
from gpoks.content.text import Log, note

PRICE = re.compile(r"[$€£¥₹₩₽]\s?\d|\d\s?(?:[$€£¥₹₩₽円元]|(?:kr|zł)\b)|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD)\b")
RANKING = re.compile(r"rank|leader|chart|best|top[-_ ]?\d|standing|step|queue|winner", re.I)

# These are written in what Python's re and RE2 have in common, because offered rules reuse them.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|\d\d?(?:st|nd|rd|th)?[ -]{_MONTH}(?:,?[ -]\d{{4}})?|{_MONTH} +\d\d?(?:st|nd|rd|th)?(?:,? \d{{4}})?)"
)
_CLOCK = (
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?"
    r"(?:Z| ?(?:UTC|GMT|[A-Z]{1,2}[SD]T|[CEW]ET)\b)?(?: ?[+-]\d\d:?\d\d)?"
)
TIMESTAMP = rf"(?:{DATE}(?:T|,? (?:at |um |à )?)(?:{_CLOCK})(?: \d{{4}}\b)?|{_CLOCK}(?:,? (?:on )?{DATE})?)"

_DURATION = r"\d+(?:[.,]\d+)? ?(?:ms|µs|s|secs?|(?:milli)?seconds?|sekunden|secondes?)\b"
_OPENING = r"(?:^|(?<=[.|(\[·•,;–—#-] )|(?<=[(\[]))"  # so that "invoice generated on" is left alone
_PAGE = r"\b(?:this )?(?:page|site|seite) (?:was |last )?"
_MADE = "(?:generated|rendered|generiert|générée)"
_SERVED = f"(?:{_MADE}|served|cached|loaded|built|processed)"
_WHEN = r"(?: (?:on|at|am|um|le|à))?:? "

_RULES = {
    "request id": re.compile(
        r"(?<!pull )(?<!merge )(?<!support )(?<!service )(?<!change )(?<!feature )"
        r"\b(?:x-)?(?:request|req|trace|correlation|ray)[ _-]?id\b(?: is)?[ :#=|]*\n?"
        r"(?![a-z]{2,4}-[\d-]+(?![\w-]))"  # REQ-2026-0012 is a case number
        r"(?=[a-z_=:.-]*\d|[a-f]{8})[a-z0-9][\w=:.+/-]{6,}[a-z0-9=]",
        re.I | re.A,
    ),
    "generation time": re.compile(
        rf"(?:(?:(?:{_PAGE}{_SERVED}|{_OPENING}{_MADE})(?: by [\w./-]+)?{_WHEN}(?:{TIMESTAMP}|\d{{10,13}}\b)"
        rf"|{_PAGE}{_SERVED}{_WHEN}{DATE}"
        rf"|{_OPENING}(?:current (?:server )?|server )time(?: is)?:? {TIMESTAMP})(?: in {_DURATION})?"
        rf"|(?:{_PAGE}{_SERVED}|{_OPENING}{_MADE}) (?:in|en):? {_DURATION}"
        rf"|{_OPENING}(?:page (?:generation|load)|render(?:ing)?) time:? {_DURATION})\.?",
        re.I | re.M,
    ),
}
_AD_WORDS = "advertisements?|sponsored|anzeige|werbung|publicité|publicidad|pubblicità|広告|广告"
_AD_LABEL = re.compile(rf"^(?:{_AD_WORDS})$", re.I | re.M)

# One pass of RE2's automaton finds the few lines worth showing to the slower rules.
_HINT = re2.compile(
    (
        r"(?im)(?:request|req|trace|correlation|ray)[ _-]?id\b"
        rf"|(?:{_SERVED}|(?:current|server|generation|load|render|rendering) time)"
        r"(?: by \S+)?(?:[ :,]+[a-zà.]+){0,3}[ :,]+\d"
        rf"|^(?:{_AD_WORDS})$"
    ).encode(),
    re2_options(),
)
_MOST_MATCHES = 3  # more than this is a table of requests or reports, which is content


def drop_noise(text: str, log: Log, *, ad_labels: bool) -> str:
    data = text.encode()
    pieces = _split_at_hints(data)
    if len(pieces) == 1:
        return text
    suspects = [piece.decode() for piece in pieces[1::2]]
    for rule, pattern in [*_RULES.items(), *([("ad slot", _AD_LABEL)] if ad_labels else [])]:
        found = [match[0] for suspect in suspects for match in pattern.finditer(suspect)]
        if found and (pattern is _AD_LABEL or len(found) <= _MOST_MATCHES):
            suspects = [pattern.sub("\0", suspect) for suspect in suspects]
            for match in found:
                note(log, rule, match)
    pieces[1::2] = [suspect.encode() for suspect in suspects]
    # If nothing else is there, this is what the user came for.
    return close_gaps(b"".join(pieces).decode()) or text


def _split_at_hints(data: bytes) -> list[bytes]:
    """Plain stretches, alternating with hinted lines. A label takes the next line, where its value may be."""
    pieces, position = [], 0
    while hint := _HINT.search(data, position):
        start = max(position, data.rfind(b"\n", position, hint.start()) + 1)
        end = _line_end(data, hint.end())
        if data[start:end].lower().rstrip(b": ").endswith(b"id"):
            end = _line_end(data, end + 1)
        pieces += [data[position:start], data[start:end]]
        position = end
    return [*pieces, data[position:]]


def _line_end(data: bytes, start: int) -> int:
    end = data.find(b"\n", start)
    return len(data) if end < 0 else end
