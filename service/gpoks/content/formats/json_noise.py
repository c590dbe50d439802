"""The request ids and generation times in the envelope of a JSON document."""

import re
from typing import Any

from gpoks.content.text import Log, note, without_surrogates

_ID_KEY = re.compile("x?(request|req|trace|correlation|span|ray)id|traceparent|cfray|csrftoken")
_TIME_KEY = re.compile(
    "(generated|rendered|served|cached)(at|on|time)?|(server|current|generation|request)time(stamp)?|timestamp|now"
)
_COST_KEY = re.compile("took(ms)?|(query|generation|processing)timems")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*|\w{3}, .* \d\d:\d\d:\d\d.*|[12]\d{9}(\d{3}|\.\d+)?")
_PUNCTUATION = re.compile(r"[\W_]")
_ENVELOPES = frozenset(["meta", "metadata", "responsemetadata", "header", "page", "debug"])


def _plain(key: str) -> str:
    return _PUNCTUATION.sub("", key).lower()


def without_noise(document: Any, log: Log) -> Any:
    """Drop ids and generation times from the envelope. Within records, the same names are data."""
    if not isinstance(document, dict):
        return document
    # Where records carry their own times of update, one on the envelope says nothing more.
    in_records = {
        key
        for value in document.values()
        if isinstance(value, list) and value and isinstance(value[0], dict)
        for key in value[0]
        if "updated" in key.lower()
    }
    dropped: list[tuple[str, str]] = []
    kept = {
        key: _sift(value, in_records, dropped)
        if isinstance(value, dict) and _plain(key) in _ENVELOPES
        else value
        for key, value in _sift(document, set(), dropped).items()
    }
    if not kept:
        return document
    for rule, text in dropped:
        note(log, rule, without_surrogates(text))
    return kept


def _sift(members: dict[str, Any], stamps: set[str], dropped: list[tuple[str, str]]) -> dict[str, Any]:
    kept = {}
    for key, value in members.items():
        name = _plain(key)
        if isinstance(value, dict | list):
            kept[key] = value
        elif _ID_KEY.fullmatch(name) and isinstance(value, str):
            dropped.append(("request id", f"{key}: {value}"))
        elif ((_TIME_KEY.fullmatch(name) or key in stamps) and _MOMENT.fullmatch(str(value))) or (
            _COST_KEY.fullmatch(name) and isinstance(value, int | float)
        ):
            dropped.append(("generation time", f"{key}: {value}"))
        else:
            kept[key] = value
    return kept
