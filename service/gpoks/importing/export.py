"""Resources as JSON or CSV, streamed a resource at a time. `read` takes both back."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

from gpoks.fetching.urls import split_credentials
from gpoks.importing import cells
from gpoks.importing.documents import FORMAT, VERSION
from gpoks.resources import DEFAULTS, FILTER_FIELDS, SECRETS, without_secrets

_FIELDS = sorted((name for name in DEFAULTS if name not in SECRETS), key=lambda name: name in FILTER_FIELDS)
_REDACTED = [shown.name for shown in SECRETS.values()]
_UNSET: dict[str, Any] = DEFAULTS | without_secrets(DEFAULTS) | {"dismissals": []}


def to_json(specs: Iterable[dict[str, Any]], secrets: bool = False) -> Iterator[str]:
    """One resource a line, without the fields that have their default."""
    # `gpoks apply` would otherwise take a ${...} in a body or header for a variable.
    literal = '"variables": false, ' if secrets else ""
    yield f'{{"format": "{FORMAT}", "version": {VERSION}, {literal}"resources": ['
    names = [*_FIELDS, *(SECRETS if secrets else _REDACTED), "dismissals"]
    for count, spec in enumerate(specs):
        values = _UNSET | spec if secrets else _redacted(spec)
        item = {name: values[name] for name in names if values[name] != _UNSET[name]}
        yield (",\n" if count else "\n") + json.dumps(item, ensure_ascii=False)
    yield "\n]}\n"


def to_csv(specs: Iterable[dict[str, Any]]) -> Iterator[str]:
    out = io.StringIO()
    out.write("\ufeff")  # without it Excel does not read UTF-8
    writer = csv.writer(out)
    writer.writerow(names := [*_FIELDS, *_REDACTED, "dismissals"])
    yield _drain(out)
    for values in map(_redacted, specs):
        writer.writerow([_cell(name, values[name]) for name in names])
        yield _drain(out)


def _redacted(spec: dict[str, Any]) -> dict[str, Any]:
    return without_secrets(_UNSET | _without_credentials(spec))


def _without_credentials(spec: dict[str, Any]) -> dict[str, Any]:
    """A password in a URL is as secret as the header that it stands for."""
    url, header = split_credentials(spec["url"])
    return spec if url == spec["url"] else {**spec, "url": url, "headers": header | spec["headers"]}


def _cell(field: str, value: object) -> str:
    match value:
        case bool():
            return "true" if value else "false"
        case str():
            return cells.write([value])
        case None | []:
            return ""
        case dict() | [dict(), *_]:
            return cells.write([json.dumps(value, ensure_ascii=False)])
        case list():
            return cells.write(value, cells.separator(field))
    return cells.write([repr(value).removesuffix(".0")])


def _drain(out: io.StringIO) -> str:
    text = out.getvalue()
    out.seek(0)
    out.truncate()
    return text
