"""The JSON in a page's <script> blocks, which is often wrapped as if it were JavaScript."""

import json
import re
from typing import Any

from selectolax.lexbor import LexborHTMLParser

from gpoks.content.formats.json_text import parse_json
from gpoks.content.text import Log, note
from gpoks.errors import Kind, PollError

_STRING = r'("(?:[^"\\]++|\\.?)*+"?)'
_WRAPPING = re.compile(
    rf"{_STRING}|(?://\s*)?(?:<!\[CDATA\[>?|\]\]>|-->(?:\s*<!\]\]>)?|<!--(?=\s*(?:[{{\[/]|<!\[))|><!--)"
    r"|<!--.*?(?:-->|\Z)|/\*.*?(?:\*/|\Z)|//[^\n]*",
    re.S,
)
_SPARE_PUNCTUATION = re.compile(rf"{_STRING}|,(?=\s*+[\]}}])|;", re.S)


def parse_script(source: str) -> Any:
    """Forgives CDATA marks, comments, a final semicolon and trailing commas. Raises JSONDecodeError."""
    try:
        return parse_json(source)
    except json.JSONDecodeError:
        return parse_json(_SPARE_PUNCTUATION.sub(r"\1", _WRAPPING.sub(r"\1", source)))


def embedded_json(page: LexborHTMLParser, log: Log) -> list[Any]:
    documents, fault = [], None
    for script in page.css("script[type*=json i]"):
        try:
            documents.append(parse_script(script.text()))
        except json.JSONDecodeError as error:
            fault = fault or error
            note(log, "malformed JSON", script.text())
    if not documents:
        found = f"whose JSON is malformed ({fault})" if fault else "with none in it"
        raise PollError(Kind.FILTER, f"jsonpath needs JSON, but this is HTML {found}; use css or xpath")
    return documents
