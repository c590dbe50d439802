"""Keeping a page's text as text in chat.

Each service has its own dialect of Markdown and its own escapes, and some have none. So nothing is
escaped. Instead, markup of several characters is split by a zero-width space, and a character that
is markup by itself is replaced by one that looks like it. That reads the same in every service.
"""

import re

_SPLIT = "\u200b"
_LOOKALIKES = {"`": "ˋ", "*": "∗", "_": "ˍ", "~": "∼"}
_UNDERSCORE = r"(?<![^\W_])_|_(?![^\W_])"  # Inside a word, as in snake_case, it is no markup.

_MARKUP = re.compile(
    rf"""
      (?P<url> \bhttps?://[^\s<>]+ )
    | (?P<alone> [`*~] | {_UNDERSCORE} )
    | (?P<opener>
        (?: @                        # mentions
          | [<\[\\](?!\s)            # HTML, <!here>, [tags] and escapes
          | \](?=[(\[:]|\Z)          # [label](address); what follows the end is not known
          | \|(?=\|)                 # spoilers
          | \#(?=[^\W\d])            # channels
          | &(?=\#?\w+;)             # character references
          | (?<!\w):(?=[\w+-]+:)     # emoji
        )(?!{_SPLIT})
      )
    """,
    re.VERBOSE | re.IGNORECASE,
)
_MARKUP_IN_URL = re.compile(rf"[`*~@\[\]|\\]|{_UNDERSCORE}|&(?=#?\w+;)")
# Headings, quotes, rules, commands and lists. As bullets, "- old" and "+ new" would look alike.
_BLOCK_START = re.compile(r"^(?=[ \t]*(?:[-+#>=|/!$]|\d+[.)]\s))", re.MULTILINE)


def _replacement(match: re.Match[str]) -> str:
    if match.lastgroup == "url":  # Percent-encoded, it still leads to the same page.
        return _MARKUP_IN_URL.sub(lambda found: f"%{ord(found[0]):02X}", match[0])
    return _LOOKALIKES[match[0]] if match.lastgroup == "alone" else match[0] + _SPLIT


def _without_labelled_link(match: re.Match[str]) -> str:
    """<address|label> would be a link even with its address split."""
    text = match[0]
    return text.replace("<", "‹") if "|" in text and text.endswith(">") else text


def disarm(text: str) -> str:
    """Text that looks the same, but mentions nobody, hides no link behind a label and formats nothing."""
    text = re.sub("<[^>]*>?", _without_labelled_link, "\n".join(text.splitlines()))
    return _BLOCK_START.sub(_SPLIT, _MARKUP.sub(_replacement, text))
