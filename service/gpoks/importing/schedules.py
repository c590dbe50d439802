"""changedetection.io's weekly schedule as `active_hours`."""

import re
from itertools import groupby
from typing import Any

from gpoks.importing.draft import Draft, refusal

_DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_DAY = 24 * 60

_Window = tuple[int, int]  # minutes from midnight


def apply_schedule(draft: Draft, schedule: dict[str, Any], default_zone: object) -> None:
    if not schedule.get("enabled"):
        return
    try:
        windows = [_window(schedule.get(day) or {}) for day in _DAYS]
    except (ValueError, TypeError, AttributeError, OverflowError):
        draft.note("time_schedule_limit was left out: a day's start or duration is not valid")
        return
    parts = []
    for window, run in groupby(zip(_DAYS, windows, strict=True), key=lambda pair: pair[1]):
        names = [day[:3].title() for day, _ in run]
        if window:
            days = names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}"
            parts.append(f"{days} {_clock(window[0])}-{_clock(window[1])}")
    if not parts:
        draft.values["paused"] = True
        draft.note("time_schedule_limit has no day, so the resource is paused")
        return
    if not (zone := schedule.get("timezone") or default_zone):
        draft.caveats.append("a schedule without a time zone is taken to be in UTC")
    hours = f"{'; '.join(parts)} {str(zone or 'UTC').strip()}"
    if reason := refusal("active_hours", hours):
        draft.note(f"time_schedule_limit was left out, so polls may come at any hour: {reason}")
    else:
        draft.values["active_hours"] = hours


def _window(day: dict[str, Any]) -> _Window | None:
    """changedetection.io looks only at the current day's entry, so a window ends at midnight."""
    if not day.get("enabled"):
        return None
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", day.get("start_time") or "00:00")
    if clock is None:
        raise ValueError(day)
    duration = day.get("duration") or {"hours": 24}
    start = 60 * int(clock[1]) + int(clock[2])
    minutes = 60 * int(duration.get("hours") or 0) + int(duration.get("minutes") or 0)
    return (start, min(start + minutes, _DAY)) if minutes > 0 else None


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
