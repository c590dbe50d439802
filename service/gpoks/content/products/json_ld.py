"""Read a page's JSON-LD, which shops often write by hand and get slightly wrong."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal

from selectolax.lexbor import LexborHTMLParser

MAX_CHARACTERS = 1_000_000  # of all scripts together
_MOST_SCRIPTS = 200
_DEEPEST = 30

_TOKEN = re.compile(
    r"""
      /\*.*?(?:\*/|\Z) | //[^\n]*                                   # a comment
    | (?P<mark>[{}\[\]:])
    # A quote closes a string only where a string can end, so that 24" screen needs no backslash.
    | "(?P<double>(?:
          [^"\\] | \\.
        | "(?! \s*+(?:[:}\]]|\Z) | \s*+,\s*+(?:["'{}\[\]\d]|/[/*]|\w++\s*+:|\Z) | [ \t\r]*+\n\s*+["/] )
      )*+)"?
    | '(?P<single>(?:[^'\\]|\\.)*+)'?
    | (?P<bare>[\w@.+-]+)
    """,
    re.S | re.X,
)
_NUMBER = re.compile(r"-?\d{1,20}(?:\.\d{1,20})?")


def read_json_ld(tree: LexborHTMLParser) -> Iterator[object]:
    left = MAX_CHARACTERS
    for script in tree.css('script[type*="ld+json" i]')[:_MOST_SCRIPTS]:
        source = script.text()
        if len(source) <= left and ("ffer" in source or "roduct" in source):
            left -= len(source)
            try:
                yield json.loads(source, strict=False, parse_float=Decimal)
            except (ValueError, ArithmeticError, RecursionError):
                yield _read_loosely(source.replace("<![CDATA[", "").replace("]]>", ""))


def _read_loosely(source: str) -> list[object]:
    """In one pass, forgiving comments, stray or missing commas and quotes, and several documents in a row."""
    if '"' not in source:
        source = source.replace("&quot;", '"')
    documents: list[object] = []
    open_values: list[list[object] | dict[str, object]] = [documents]
    key, scalar = None, None

    def put(value: object) -> None:
        nonlocal key
        if isinstance(holder := open_values[-1], list):
            holder.append(value)
        elif key is not None:
            holder[key] = value
        key = None

    for token in _TOKEN.finditer(source):
        mark = token["mark"]
        if token.lastgroup is None:
            continue
        if mark == ":":
            key, scalar = str(scalar), None
            continue
        if scalar is not None:
            put(scalar)
        scalar = None if mark else _scalar(token)
        if mark in ("{", "["):
            if len(open_values) > _DEEPEST:
                break
            opened: list[object] | dict[str, object] = {} if mark == "{" else []
            put(opened)
            open_values.append(opened)
        elif mark and len(open_values) > 1:
            open_values.pop()
            key = None
    return documents


def _scalar(token: re.Match[str]) -> str | Decimal:
    if (bare := token["bare"]) is not None:
        return Decimal(bare) if _NUMBER.fullmatch(bare) else bare
    written = token["double"] or token["single"] or ""
    try:
        return str(json.loads(f'"{written}"', strict=False))
    except ValueError:
        return written.replace("\\", "")
