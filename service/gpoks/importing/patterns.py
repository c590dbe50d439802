"""Other tools' Python regular expressions as the RE2 patterns of `keep` and `ignore`."""

import re

from gpoks.importing.draft import Draft, Untranslatable, quoted, refusal

_TOKEN = re.compile(r"\\u[0-9a-fA-F]{4}|\\.|\[\^?\]?|\{,\d+\}|\(\?[a-z]+[:)]|.", re.DOTALL)
_WORD = r"\pL\pN_"  # \w is ASCII only in RE2
_OUTSIDE_CLASS = {r"\w": f"[{_WORD}]", r"\W": f"[^{_WORD}]"}
# In gpoks, ^ and $ always stand for the ends of a line.
_ENDS_OF_LINE = {r"\Z": "$", r"\A": "^"}
_ENDS_OF_TEXT = {"^": r"\A", "$": r"\z", r"\Z": r"\z"}
_WHITE_SPACE = re.compile(r"(?:\(\?[a-z]+\)|\\[stnr]|\\xa0|\[(?!\^)|\{[\d,]+\}|[\s\]()|^$*+?])+")


def escape(text: str) -> str:
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", text)


def literal(text: str) -> str:
    """Extracted text has single spaces."""
    return escape(" ".join(text.split()))


def is_white_space(pattern: str) -> bool:
    """Whether it matches nothing else."""
    return bool(_WHITE_SPACE.fullmatch(pattern[:2001]))


def translate(pattern: str, by_line: bool, flags: str = "") -> str:
    """Raises Untranslatable. `by_line` says that the other tool searched each line, not the whole text."""
    from gpoks.content.pattern_syntax import spans_lines
    from gpoks.content.patterns import check_can_match

    rule = _to_re2((f"(?{flags})" if flags else "") + pattern[:2001], by_line)
    try:
        check_can_match(_checked(rule))
    except ValueError as error:
        raise Untranslatable(str(error)) from None
    if by_line and spans_lines(rule):
        raise Untranslatable("it names a line break, but was matched against single lines")
    if r"\b" in rule and not rule.isascii():
        raise Untranslatable(r"\b knows only ASCII letters here; write the pattern without it")
    # A pattern that crosses lines sees a break after the last one.
    return rule.replace(r"\z", r"\n?\z") if spans_lines(rule) else rule


def whole_lines(rule: str) -> str:
    """A pattern for the lines that a match of this one touches."""
    case = "(?i)" if rule.startswith("(?i)") else ""
    return _checked(f"{case}^.*(?:{rule.removeprefix(case)}).*$")


def _checked(rule: str) -> str:
    if reason := refusal("ignore", [rule]):
        raise Untranslatable(reason)
    return rule


def _to_re2(pattern: str, by_line: bool) -> str:
    is_multiline = re.search(r"\(\?[a-z]*m[a-z]*[:)]", pattern)
    ends = _ENDS_OF_LINE if by_line else {r"\Z": r"\z"} if is_multiline else _ENDS_OF_TEXT
    out, in_class = [], False
    for token in _TOKEN.findall(pattern):
        if token.startswith(r"\u") and len(token) == 6:
            token = rf"\x{{{token[2:]}}}"
        elif in_class:
            in_class = token == r"\]" or not token.endswith("]")
            token = _WORD if token == r"\w" else token
        elif token.startswith("["):
            in_class = True
        elif token.startswith("{,"):
            token = "{0" + token[1:]  # RE2 would take {,n} for literal text
        elif token.startswith("(?"):
            # Text is always Unicode, and a single line has no break for (?s) to match.
            token = re.sub("[ums]" if by_line else "[um]", "", token).replace("(?)", "")
        else:
            token = (_OUTSIDE_CLASS | ends).get(token, token)
        out.append(token)
    return "".join(out)


def ignore(draft: Draft, source: str, pattern: str, flags: str = "", whole_line: bool = True) -> None:
    """Ignore the matches of `pattern`, or the lines that have one. `source` names the rule in reports."""
    try:
        crosses_lines = "s" in flags or ("m" in flags and r"\n" in pattern)
        rule = translate(pattern, whole_line and not crosses_lines, flags)
        if "m" in flags and not crosses_lines and re.search(r"\\[AZ]", pattern):
            draft.caveats.append(r"\A and \Z in a pattern to ignore match at the ends of every line")
        draft.add("ignore", [whole_lines(rule) if whole_line else rule])
    except Untranslatable as error:
        draft.note(f"{source} {quoted(pattern)} was left out: {error}")
