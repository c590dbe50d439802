"""Resources as JSON or CSV, streamed a resource at a time. `read` takes both back."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

from gpoks.fetching.urls import split_credentials
from gpoks.importing import cells
from gpoks.importing.documents import FORMAT, VERSION
from gpoks.resources import FILTER_FIELDS, ResourceSpec

_DEFAULTS = {
    name: field.get_default(call_default_factory=True) for name, field in ResourceSpec.model_fields.items()
}
_FIELDS = sorted((name for name in _DEFAULTS if name != "headers"), key=lambda name: name in FILTER_FIELDS)


def to_json(specs: Iterable[dict[str, Any]], secrets: bool = False) -> Iterator[str]:
    """One resource a line, without the fields that have their default."""
    yield f'{{"format": "{FORMAT}", "version": {VERSION}, "resources": ['
    for count, spec in enumerate(specs if secrets else map(_without_credentials, specs)):
        item = {name: spec[name] for name in _FIELDS if spec[name] != _DEFAULTS[name]}
        if headers := spec["headers"]:
            item.update({"headers": headers} if secrets else {"header_names": list(headers)})
        yield (",\n" if count else "\n") + json.dumps(item, ensure_ascii=False)
    yield "\n]}\n"


def to_csv(specs: Iterable[dict[str, Any]]) -> Iterator[str]:
    out = io.StringIO()
    out.write("\ufeff")  # without it Excel does not read UTF-8
    writer = csv.writer(out)
    writer.writerow([*_FIELDS, "header_names"])
    yield _drain(out)
    for spec in map(_without_credentials, specs):
        row = [_cell(name, spec[name]) for name in _FIELDS]
        writer.writerow([*row, _cell("header_names", list(spec["headers"]))])
        yield _drain(out)


def _without_credentials(spec: dict[str, Any]) -> dict[str, Any]:
    """A password in a URL is as secret as the header that it stands for."""
    url, header = split_credentials(spec["url"])
    return spec if url == spec["url"] else {**spec, "url": url, "headers": header | spec["headers"]}


def _cell(field: str, value: object) -> str:
    match value:
        case None | []:
            return ""
        case bool():
            return "true" if value else "false"
        case str():
            return cells.write([value])
        case list():
            return cells.write(value, cells.separator(field))
    return repr(value).removesuffix(".0")


def _drain(out: io.StringIO) -> str:
    text = out.getvalue()
    out.seek(0)
    out.truncate()
    return text
