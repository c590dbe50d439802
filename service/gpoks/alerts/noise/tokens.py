"""Know a random token by its neighbour in time, when it happens not to look like one."""

import re
from string import ascii_letters, digits

from gpoks.alerts.noise.statuses import tells_availability
from gpoks.content.align import common_ends
from gpoks.content.line_values import ID, LONGEST_LINE, LineValue, ParsedLine, parse_line
from gpoks.content.offers.cautions import STATUS, THROWAWAY_ID, as_words

_TOKEN = re.compile(r"(?=.*(?:[0-9]|[a-z][A-Z]))[A-Za-z0-9_-]{7,200}|[a-f]{7,200}")
_MIXED = re.compile(r"[0-9][A-Za-z]|[A-Za-z][0-9]")
_IN_TOKEN = ascii_letters + digits + "+/=_-"
_NO_WORD = re.compile(r"[0-9]|[a-z][A-Z]|[^aeiouyAEIOUY]{5}")
_CAPITAL = re.compile(r"[a-z0-9][A-Z]")
_PLAIN_ID = "a000000"
_LONG_TOKEN = 16  # characters; with no label to say so, a shorter one may be a product's name


def as_changed_token(old: str, new: str) -> tuple[ParsedLine, ParsedLine] | None:
    """Both lines with an id where they differ, if that is one token: "3fa85f64" and then "20817593"."""
    if max(len(old), len(new)) > LONGEST_LINE:
        return None
    head, tail = common_ends(old, new)
    for characters in (ascii_letters + digits, _IN_TOKEN):
        before, after = old[:head].rstrip(characters), old[len(old) - tail :].lstrip(characters)
        tokens = [line[len(before) : len(line) - len(after)] for line in (old, new)]
        is_whole = characters == _IN_TOKEN
        if all(token and not token.strip(characters) for token in tokens) and (
            _are_mixed(tokens) or (is_whole and _are_random(tokens, before))
        ):
            first, second = (_with_id(before, token, after) for token in tokens)
            if first and second:
                return first, second
    return None


def _are_mixed(tokens: list[str]) -> bool:
    is_same_length = len(tokens[0]) == len(tokens[1])
    return is_same_length and all(map(_TOKEN.fullmatch, tokens)) and any(map(_MIXED.search, tokens))


def _are_random(tokens: list[str], before: str) -> bool:
    """By a label such as "session", or else by their length and their capitals."""
    is_same_length = len(tokens[0]) == len(tokens[1])
    if any(STATUS.search(token) or tells_availability(token) for token in tokens):
        return False
    if not THROWAWAY_ID.search(as_words(before[-25:])):
        return all(len(token) >= _LONG_TOKEN and len(_CAPITAL.findall(token)) >= 3 for token in tokens)
    # A token of letters alone, such as "qpwoeirutyal", is told from a word by being as long as the other.
    is_no_word = [bool(_NO_WORD.search(token)) for token in tokens]
    return min(map(len, tokens)) >= 5 and (all(is_no_word) or (is_same_length and any(is_no_word)))


def _with_id(before: str, token: str, after: str) -> ParsedLine | None:
    """The line is parsed with an unmistakable id in the token's place."""
    look, values = parse_line(before + _PLAIN_ID + after)
    start, longer = len(before), len(token) - len(_PLAIN_ID)
    if LineValue(start, start + len(_PLAIN_ID), ID, _PLAIN_ID) not in values:
        return None
    earlier = [one for one in values if one.start < start]
    later = [
        one._replace(start=one.start + longer, end=one.end + longer) for one in values[len(earlier) + 1 :]
    ]
    return ParsedLine(look, (*earlier, LineValue(start, start + len(token), ID, token), *later))
