"""Split a line into its values (numbers, times and ids) and its look, which is all the rest.

"Ann, 3 hours ago: 1.2K votes" has two values, and looks like "Ann, 2 days ago: 1 vote".
"""

import re
from functools import lru_cache
from typing import NamedTuple

from gpoks.content.time_words import DAY, index_of, time_words

# What stands for each sort of value in a look. A page's own control characters are spelled otherwise.
NUMBER, TIME, ID = "\x01", "\x02", "\x03"
_ESCAPED = str.maketrans({NUMBER: "␁", TIME: "␂", ID: "␃"})

LONGEST_LINE = 2_000  # a longer one is taken as it is, with no values

_CLOCK = (
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[apAP]\.?[mM]\b)?(?:Z|(?<=:\d\d) ?[+-]\d\d:?\d\d|[+-]\d\d:\d\d)?"
)
_ID = r"""
    (?=[A-Za-z0-9_-]{7}) (?=[A-Za-z_-]{0,32}+[0-9])
    (?: [0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}                       # a UUID
      | (?=[\w-]{0,32}[a-z][A-Z])(?=[\w-]{0,32}[0-9][A-Za-z])[A-Za-z0-9_-]{16,}+   # base 64
      | (?=[0-9]*+[a-f])[0-9a-f]{7,}+                                              # hexadecimal
      | (?=[A-Za-z]*+[0-9]++[A-Za-z]++[0-9])[A-Za-z0-9]{7,}+ )                     # letters and digits mixed
"""
_VALUE = re.compile(
    rf"""
    (?: (?=[-−+▲▼↑↓\d]) | (?<![A-Za-z0-9])(?=[A-Za-z]) )  # passes over most characters in one test
    (?:(?P<date> \d{{4}}-\d\d-\d\d(?:[T ](?-x:{_CLOCK}))?
              | \d{{4}}[ ]?[年년][ ]?\d\d?[ ]?[月월][ ]?\d\d?[ ]?[日일] | \d\d?月\d\d?日
              | (?<![.\w])(?:\d\d?[./]\d\d?[./](?:19|20)\d\d | (?:19|20)\d\d[./]\d\d?[./]\d\d?) )(?!\d)
    | (?P<clock> (?-x:{_CLOCK}) | \d\d?[時时]\d\d?分(?:\d\d?秒)? )(?!\d)
    | (?<![A-Za-z0-9])(?P<id> {_ID} )(?![A-Za-z0-9])
    | (?P<number> (?:[▲▼↑↓][ ]?)? (?:(?<![\w)])[-−+])?
                 (?:\d{{1,3}}(?:[ \xa0\u202f]\d{{3}}(?!\d))+|\d+)(?:[.,'’٫٬]\d+)* )
    | \b(?P<one> [Aa]n?|eine[mr]|une?|una|uma?|een|ett|en )(?=[ ])
    | \b(?P<none> No|Keine|Aucun|Sin|Sem|Nessun )(?=[ ](?i:[ck]omm?ent|repl[iy]|likes|views|votes)) )
    """,
    re.X,
)
# What a number takes on as it grows: "1.2K", "1,2 Mio.", and the units of a short duration such as "2h 5m".
_SCALE = re.compile(
    r" ?(?:[kKMB](?![^\W\d])|[万萬亿億千천만]|(?:Tsd|Mio|Mrd|tys|tis|mln|тыс|тис|млн)\b\.?"
    r"|(?:thousand|million|billion|bn|mil|lakh|rb|jt)\b)|(?:[dhm] \d\d?)*(?:[smhdwy]|mo|min)\b"
)
_WORD = r"[^\s\d,.:;|()\"/]+"
_COUNTED = re.compile(r" ([^\W\d_]{3,}+)(?!: \d)")  # in "Points: 3 Comments: 5", the 3 counts no comments
_PLURAL_VERBS = {" is ": " are ", " has ": " have ", " was ": " were "}
_IRREGULAR = {"people": "person", "children": "child"}
_MONTH_AFTER = re.compile(
    rf"(?:st|nd|rd|th|er|º|\.)?[ -](?:de |of )?({_WORD})(\.)?(?:,?[ -](?:de )?(\d{{4}})\b)?"
)
_WORD_BEFORE = re.compile(rf"({_WORD})\.?,? $")
_YEAR_AFTER = re.compile(r"(?:st|nd|rd|th)?(?:,? (\d{4})\b)?")
_DATE_TO_CLOCK = re.compile(r",? ?(?:(?:at|um|à|às|om|kl\.?|klo|a las|alle|в|[-–]) )?")
_DAY_BEFORE_CLOCK = re.compile(rf"({_WORD}){_DATE_TO_CLOCK.pattern}$")
_PLURAL_ENDINGS = "aeiouynsrówаеиийяывоь"


class LineValue(NamedTuple):
    start: int
    end: int
    sort: str  # NUMBER, TIME or ID
    text: str
    unit: str = ""  # the stem of the word that a number counts, which is part of `text`
    age: int | None = None  # in seconds, for a time such as "3 hours ago" or "yesterday, 17:08"


class ParsedLine(NamedTuple):
    look: str
    values: tuple[LineValue, ...]


def parse_line(line: str) -> ParsedLine:
    return _parse(line) if len(line) <= LONGEST_LINE else ParsedLine(line, ())


def masked(line: str, values: tuple[LineValue, ...]) -> str:
    """The line with a mark in place of each of these values."""
    pieces, position = [], 0
    for value in values:
        pieces += [line[position : value.start], value.sort, value.unit and f" {value.unit}"]
        position = value.end
    return "".join([*pieces, line[position:]])


@lru_cache(maxsize=2_048)
def _parse(line: str) -> ParsedLine:
    if not line.isprintable():
        line = line.translate(_ESCAPED)
    values: list[LineValue] = []
    if len(line) < 20 and (age := time_words().whole_ages.get(line.lower())) is not None:
        return ParsedLine(TIME, (LineValue(0, len(line), TIME, line, age=age),))
    position = 0
    while match := _VALUE.search(line, position):
        value = _value_at(line, match, values[-1].end if values else 0)
        if value and values and _is_one_moment(line, values[-1], value):
            start = values.pop().start
            value = LineValue(start, value.end, TIME, line[start : value.end])
        if value:
            values.append(value)
        position = value.end if value else match.end()
    look = masked(line, tuple(values))
    for value in values:
        if value.unit and (
            plural := _PLURAL_VERBS.get(verb := line[value.end : line.find(" ", value.end + 1) + 1])
        ):
            look = look.replace(f"{NUMBER} {value.unit}{verb}", f"{NUMBER} {value.unit}{plural}")
    return ParsedLine(look, tuple(values))


def _value_at(line: str, match: re.Match[str], floor: int) -> LineValue | None:
    """The whole value around a match. It begins no earlier than `floor`."""
    start, end = match.span()
    if match.lastgroup == "date":
        return _with_weekday(line, start, end, floor)
    if match.lastgroup == "clock":
        return _with_named_day(line, start, end, floor)
    if match.lastgroup == "id":
        return LineValue(start, end, ID, match[0])
    if match.lastgroup == "one":
        return _age(line, start, end, floor, 1)
    if end - start <= 3 and match[0].isdecimal():
        count = int(match[0])
        if time := _age(line, start, end, floor, count) or (
            1 <= count <= 31 and _date(line, start, end, floor)
        ):
            return time
    if scale := _SCALE.match(line, end):
        end = scale.end()
    if counted := _COUNTED.match(line, end):
        return LineValue(start, counted.end(), NUMBER, line[start : counted.end()], _stem(counted[1]))
    return LineValue(start, end, NUMBER, line[start:end])


def _stem(word: str) -> str:
    """One spelling for "reply" and "replies", or "комментарий" and "комментариев"."""
    word = _IRREGULAR.get(word, word)
    return word if word.isupper() else word[:3] + word[3:].rstrip(_PLURAL_ENDINGS)


def _age(line: str, start: int, end: int, floor: int, count: int) -> LineValue | None:
    before, after = line[max(floor, start - 20) : start].lower(), line[end : end + 30].lower()
    ages = time_words().ages
    left, right = index_of(before, after)
    for index in ((left, right), ("", right), (left, "")):
        for phrase in ages.get(index, ()):
            if after.startswith(phrase.after) and before.endswith(phrase.before):
                first, last = start - len(phrase.before), end + len(phrase.after)
                if not (line[last : last + 1].isalpha() or (phrase.before and line[:first][-1:].isalpha())):
                    return LineValue(first, last, TIME, line[first:last], age=count * phrase.unit_seconds)
    return None


def _date(line: str, start: int, end: int, floor: int) -> LineValue | None:
    """The date, if the number is a day beside the name of a month."""
    words = time_words()
    # Short names are also words ("2 out of 5", in Portuguese October), so they need more to go on.
    if after := _MONTH_AFTER.match(line, end):
        name = after[1].lower()
        if name in words.months or (
            name in words.short_months and (after[2] or after[3] or after[1].istitle())
        ):
            return _with_weekday(line, start, after.end() if after[3] else after.end(1), floor)
    if before := _WORD_BEFORE.search(line, max(floor, start - 15), start):
        name = before[1].lower()
        if before[1].istitle() and (name in words.months or name in words.short_months):
            year = _YEAR_AFTER.match(line, end)
            return _with_weekday(line, before.start(), year.end() if year else end, floor)
    return None


def _with_weekday(line: str, start: int, end: int, floor: int) -> LineValue:
    before = _WORD_BEFORE.search(line, max(floor, start - 18), start)
    if before and before[1].lower() in time_words().weekdays:
        start = before.start()
    return LineValue(start, end, TIME, line[start:end])


def _with_named_day(line: str, start: int, end: int, floor: int) -> LineValue:
    """A time of day, with the "yesterday" or "Friday" before it."""
    words = time_words()
    if before := _DAY_BEFORE_CLOCK.search(line, max(floor, start - 24), start):
        name = before[1].lower()
        if (days := words.near_days.get(name)) is not None or (len(name) > 2 and name in words.weekdays):
            age = -days * DAY if days is not None and days <= 0 else None
            return LineValue(before.start(), end, TIME, line[before.start() : end], age=age)
    return LineValue(start, end, TIME, line[start:end])


def _is_one_moment(line: str, first: LineValue, second: LineValue) -> bool:
    """Whether these are a date and its time of day, in either order."""
    return (
        first.sort == second.sort == TIME
        and first.age is None
        and second.age is None
        and _has_clock(first) != _has_clock(second)
        and _DATE_TO_CLOCK.fullmatch(line, first.end, second.start) is not None
    )


def _has_clock(value: LineValue) -> bool:
    return ":" in value.text or "分" in value.text
