"""Change histories from a file: JSON Lines, or one JSON list, of {"id", "changes", "horizon"}."""

import json
import math
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from gpoks.importing.decoding import decode
from gpoks.importing.entries import UnreadableFile

LARGEST_FILE = 200_000_000
EXAMPLE = '{"id": "news", "changes": [3600, 9000], "horizon": 86400}'
_UNIX_TIME = 5e8  # 1985, or 16 years from a start: a history that begins later is in Unix time
_SPACE = re.compile(r"\s*")


class Trace(NamedTuple):
    id: str
    horizon: float  # seconds for which the resource was watched
    changes: list[float]  # seconds from the start, in order


class TraceError(ValueError):
    """A file that is not a list of traces. The message names the place and the fix."""


def load_traces(path: str | Path) -> list[Trace]:
    """Times are seconds from the start, or else Unix or RFC 3339 times, which start at the earliest.

    Without a `horizon`, a trace lasts until the last change in the file.
    """
    parsed = [_parse(place, record) for place, record in _records(_read(Path(path)))]
    if not parsed:
        raise TraceError(f"the file holds no traces; write one on each line, like {EXAMPLE}")
    earliest = min((changes[0] for _, _, _, changes in parsed if changes), default=0.0)
    start = earliest if earliest > _UNIX_TIME else 0.0
    last = max((changes[-1] - start for _, _, _, changes in parsed if changes), default=0.0)
    traces = []
    for number, (place, name, horizon, times) in enumerate(parsed, 1):
        changes = [time - start for time in times]
        if changes and changes[-1] > (horizon or _UNIX_TIME):
            fix = "raise its horizon" if horizon else "do not mix Unix times with seconds from the start"
            raise TraceError(f"{place}: the change at {times[-1]:.0f} is after the trace's end; {fix}")
        if not (horizon := horizon or last):
            raise TraceError(f'{place}: the length of the trace is unknown; give "horizon" in seconds')
        traces.append(Trace(str(number) if name is None else str(name), horizon, changes))
    return traces


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > LARGEST_FILE else file.read(LARGEST_FILE + 1)
        if max(len(data), path.stat().st_size) > LARGEST_FILE:
            raise TraceError(f"the file is over {LARGEST_FILE // 10**6} MB; use a sample of its traces")
        return decode(data)[0]
    except OSError as error:
        raise TraceError(f"cannot read the file: {error.strerror}") from None
    except UnreadableFile:
        raise TraceError("the file is not text; save it as JSON Lines in UTF-8, uncompressed") from None


def _records(text: str) -> Iterator[tuple[str, Any]]:
    """Each record and where it is. Records may span lines, as a formatter leaves them."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    decoder, end, line, counted = json.JSONDecoder(), 0, 1, 0
    while (match := _SPACE.match(text, end)) and (begin := match.end()) < len(text):
        line, counted = line + text.count("\n", counted, begin), begin
        try:
            value, end = decoder.raw_decode(text, begin)
        except json.JSONDecodeError as error:
            raise TraceError(f"line {error.lineno}: not JSON ({error.msg}); a trace is {EXAMPLE}") from None
        except (RecursionError, ValueError):
            raise TraceError(f"line {line}: too deep or too long a value; a trace is {EXAMPLE}") from None
        if isinstance(value, list):
            yield from ((f"item {number}", item) for number, item in enumerate(value, 1))
        else:
            yield f"line {line}", value


def _parse(place: str, record: Any) -> tuple[str, Any, float | None, list[float]]:
    fields = {key.strip().lower(): value for key, value in record.items()} if isinstance(record, dict) else {}
    if not isinstance(changes := fields.get("changes"), list):
        raise TraceError(f'{place}: "changes" must be a list of times, as in {EXAMPLE}')
    horizon = fields.get("horizon")
    if horizon is not None and not 0 < (horizon := _number(horizon)) <= _UNIX_TIME:
        raise TraceError(f'{place}: "horizon" must be a length in seconds, not {fields["horizon"]!r:.40}')
    return place, fields.get("id"), horizon, sorted(_time(place, value) for value in changes)


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _time(place: str, value: Any) -> float:
    seconds = _number(value)
    if math.isnan(seconds) and isinstance(value, str):
        try:
            moment = datetime.fromisoformat(value.strip())
        except ValueError:
            pass
        else:
            seconds = moment.timestamp() if moment.tzinfo else math.nan
    if not 0 <= seconds < 1e11:
        raise TraceError(
            f"{place}: {value!r:.40} is not a time; use seconds, or a form such as 2025-03-01T09:30:00Z"
        )
    return seconds
