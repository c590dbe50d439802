r"""What a user's RE2 pattern says about line breaks, and whether it can match at all.

A match crosses a line break only where the pattern asks for it: at `\n`, or at `.` after `(?s)`. Classes
that merely include the break, such as `\s` and `[^x]`, stay within a line. RE2 can forbid every break or
none, so a pattern that asks for one has its other classes rewritten.

These functions take patterns that RE2 has accepted.
"""

import re

_ESCAPE = r"\\(?:[pPx]\{[^}]*\}|[pP].|x..|[0-7]{1,3}|.)"
_NAMED_CLASS = r"\[:\^?[a-z]+:\]"
_TOKEN = re.compile(
    rf"\\Q.*?(?:\\E|\Z)|{_ESCAPE}|\[\^?\]?(?:{_NAMED_CLASS}|{_ESCAPE}|[^\]])*\]"
    r"|\(\?[a-zA-Z-]*[:)]|\(\?P?<\w+>|\{\d+(?:,\d*)?\}|.",
    re.S,
)
_MEMBER = re.compile(rf"{_NAMED_CLASS}|{_ESCAPE}|.", re.S)
_NEWLINE = re.compile(r"\n|\\n|\\x0[aA]|\\x\{0*[aA]\}|\\0?12")
_DOT_ALL = re.compile(r"\(\?[imU]*s")
_SHORTHAND = re.compile(r"\\[sSdDwW]|\\[pP].+|\[:.+:\]")
_OPTIONAL = re.compile(r"[?*]|\{0+[,}].*")
_ONE_CHARACTER = re.compile(r"\\[^AzbBQEC].*|\[.+|[^(){}|?*+^$.\\]", re.S)


def spans_lines(pattern: str) -> bool:
    return any(_names_newline(token) or _DOT_ALL.match(token) for token in _TOKEN.findall(pattern))


def confine_classes(pattern: str) -> str:
    """The pattern with the line break taken out of every class that does not name it."""
    tokens = _TOKEN.findall(pattern)
    return "".join(
        # The watched text ends its lines with \n, however the page did.
        r"(?:\r?)" if token == r"\r" and following == r"\n" else _confine(token)
        for token, following in zip(tokens, [*tokens[1:], ""], strict=True)
    )


def _names_newline(token: str) -> bool:
    if token.startswith("[") and not token.startswith("[^"):
        return any(map(_NEWLINE.fullmatch, _MEMBER.findall(token[1:-1])))
    return _NEWLINE.fullmatch(token) is not None


def _confine(token: str) -> str:
    if _names_newline(token):
        return token
    if not token.startswith("["):
        return rf"[^{_opposite(token)}\n]" if _SHORTHAND.fullmatch(token) else token
    negated = token.startswith("[^")
    members = _MEMBER.findall(token[1 + negated : -1])
    if members[-1] == "-":
        members[-1] = r"\x2d"  # what follows must not make a range of it
    if negated:
        return rf"[^{''.join(members)}\n]"
    # RE2 cannot subtract from a class, so each shorthand becomes an alternative, and leaves an empty set.
    apart = [rf"[^{_opposite(member)}\n]" for member in members if _SHORTHAND.fullmatch(member)]
    rest = "".join(r"\P{Any}" if _SHORTHAND.fullmatch(member) else member for member in members)
    return f"(?:{'|'.join([f'[{rest}]', *apart])})"


def _opposite(shorthand: str) -> str:
    if shorthand.startswith("[:"):
        return shorthand.replace("^", "") if "^" in shorthand else f"[:^{shorthand[2:]}"
    return f"\\{shorthand[1].swapcase()}{shorthand[2:]}"


def impossibility(pattern: str) -> str | None:
    """Why no text can match, and what to write instead; None unless that is certain."""
    steps = _required_steps(pattern)
    for step, following in zip(steps, [*steps[1:], ""], strict=False):
        if step == "$" and _is_within_line(following):
            return r"$ is the end of a line, so write \$ for a dollar sign"
        if following == "^" and _is_within_line(step):
            return r"^ is the start of a line, so write \^ for the sign itself"
        if step == r"\r" and r"\r\n" not in pattern:
            return r"lines end with \n, so write that in place of \r"
    return None


def _required_steps(pattern: str) -> list[str]:
    """The tokens that every match passes through, with "" for each group or optional part between."""
    steps: list[str] = []
    depth = 0
    for token in _TOKEN.findall(pattern):
        if token.startswith("(") and token.endswith(")"):
            continue  # flags, which match nothing
        if token.startswith("(") or token == ")":
            depth += -1 if token == ")" else 1
            steps.append("")
        elif depth:
            continue
        elif token == "|":
            return []
        elif _OPTIONAL.fullmatch(token):
            steps[-1:] = [""]
        else:
            steps.append(token)
    return steps


def _is_within_line(token: str) -> bool:
    if token.startswith("[") and "\\" in token and "-" in token:
        return False  # a range of control characters may hold the line break
    return _ONE_CHARACTER.fullmatch(token) is not None and not _names_newline(token) and token != r"\r"
