"""Which of a page's responses its watched text came from. Runs in a parser process."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.content.fingerprints import MISSING, fingerprint_of
from gpoks.content.formats import dom
from gpoks.content.formats.script_shell import is_script_shell
from gpoks.errors import PollError
from gpoks.worker.backend import Download
from gpoks.worker.page import filters_for

_WORD = re.compile(r"\w+")
_LEAST_SHARE = 0.2  # of the watched words; the rest may be labels that the page's code adds


class RenderTrace(NamedTuple):
    fingerprint: str | None  # None if the page cannot be read
    is_shell: bool
    used: list[int]  # the responses that share words with the watched text
    only_json: int | None  # the one among them that the text comes from, if there is one
    share: float  # of the watched words that are in it


def trace(
    download: Download, filters: Filters, limit: int, value: float | None, data: list[bytes]
) -> RenderTrace:
    if download.is_missing:
        return RenderTrace(fingerprint_of(MISSING), False, [], None, 0.0)
    try:
        found = extract(
            download.body,
            download.content_type,
            filters_for(download, filters),
            download.url,
            limit=limit,
            previous_value=value,
        )
    except PollError:
        return RenderTrace(None, is_script_shell(dom.parse(download.body)), [], None, 0.0)
    watched = _words(found.text)
    read = [_words_of_response(body) for body in data]
    shared = {index: words & watched for index, (words, _) in enumerate(read) if words & watched}
    best = max(shared, key=lambda index: len(shared[index]), default=None)
    share = 0.0 if best is None else len(shared[best]) / len(watched)
    is_alone = (
        best is not None
        and read[best][1]
        and all(
            index == best or words < shared[best] or data[index] == data[best]
            for index, words in shared.items()
        )
    )
    only_json = best if is_alone and share >= _LEAST_SHARE else None
    return RenderTrace(found.fingerprint, found.facts.needs_browser, list(shared), only_json, share)


def _words(text: str) -> set[str]:
    return set(_WORD.findall(text.casefold()))


def _words_of_response(body: bytes) -> tuple[set[str], bool]:
    """And whether it is JSON."""
    try:
        return _words(" ".join(_values(json.loads(body)))), True
    except (ValueError, RecursionError):
        return _words(re.sub(r"<[^<>]*>", " ", body.decode(errors="replace"))), False


def _values(document: object) -> Iterator[str]:
    waiting = [document]
    while waiting:
        match waiting.pop():
            case dict(members):
                waiting += members.values()
            case list(items):
                waiting += items
            case bool() | None:
                pass
            case value:
                yield str(value)
