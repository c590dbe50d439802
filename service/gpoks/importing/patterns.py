"""Other tools' Python regular expressions as RE2 patterns, whose matches `ignore` removes from a line."""

import re

from gpoks.importing.draft import Draft, quoted, refusal

_TOKEN = re.compile(r"\\u[0-9a-fA-F]{4}|\\.|\[\^?\]?|\{,\d+\}|.", re.DOTALL)
_WORD = r"\pL\pN_"  # \w is ASCII only in RE2
# The other tools search each line by itself, so the ends of the text are those of a line.
_OUTSIDE_CLASS = {r"\w": f"[{_WORD}]", r"\W": f"[^{_WORD}]", r"\Z": "$", r"\A": "^"}


def literal(text: str) -> str:
    """Extracted text has single spaces."""
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", " ".join(text.split()))


def _to_re2(pattern: str) -> str:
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
        else:
            token = _OUTSIDE_CLASS.get(token, token)
        out.append(token)
    return "".join(out)


def ignore(draft: Draft, source: str, pattern: str, flags: str = "", whole_line: bool = True) -> None:
    """Ignore the matches of `pattern`, or the lines that have one. `source` names the rule in reports."""
    translated = _to_re2(pattern[:2001])
    prefix = f"(?{flags})" if flags else ""
    rule = f"{prefix}^.*(?:{translated}).*$" if whole_line else prefix + translated
    if reason := refusal("ignore", [rule]):
        draft.note(f"{source} {quoted(pattern)} was left out: {reason}")
        return
    draft.add("ignore", [rule])
    if "s" in flags or re.search(r"\(\?[a-z]*s[a-z]*[:)]|(?<!\^)\\n", pattern):
        draft.note(f"{source} {quoted(pattern)} now matches within one line only; check it in the preview")
