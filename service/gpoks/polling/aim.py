"""The settings that can be changed while running: the budget, the objective and the intervals."""

from typing import NamedTuple

from sqlalchemy import Connection

from gpoks.errors import Refused
from gpoks.settings import Objective, Settings
from gpoks.storage import schedule
from gpoks.units import PerUrl, format_duration, total_budget


class Aim(NamedTuple):
    budget: float  # polls a second, in all
    objective: Objective
    min_interval: float = 300.0
    max_interval: float = 86_400.0
    per_url: PerUrl | None = None  # what the budget follows from, if it was given for each URL


def current_aim(connection: Connection, settings: Settings, urls: int | None = None) -> Aim:
    """`urls` is the number that are not paused, from a caller who knows it."""
    stored = {name: value for name, (value, _) in schedule.get_overrides(connection).items()}
    budget = _stored_budget(stored["budget"]) if "budget" in stored else settings.budget
    per_url = budget if isinstance(budget, PerUrl) else None
    if per_url:
        budget = total_budget(per_url, schedule.count_active(connection) if urls is None else urls)
    least = float(stored.get("min_interval", settings.min_interval))
    greatest = float(stored.get("max_interval", settings.max_interval))
    if least > greatest:  # One of them has been configured anew, and that one holds.
        least = greatest = greatest if "min_interval" in stored else least
    objective: Objective = "delay" if stored.get("objective", settings.objective) == "delay" else "changes"
    return Aim(budget, objective, least, greatest, per_url)


def _stored_budget(text: str) -> float:
    return PerUrl(text.removesuffix(PerUrl.SUFFIX)) if text.endswith(PerUrl.SUFFIX) else float(text)


def set_aim(connection: Connection, settings: Settings, **values: float | str | None) -> None:
    """Raises Refused if the intervals would contradict each other."""
    given = {name: value for name, value in values.items() if value is not None}
    now = current_aim(connection, settings, urls=1)
    least = float(given.get("min_interval", now.min_interval))
    greatest = float(given.get("max_interval", now.max_interval))
    if least > greatest:
        raise Refused(
            f"min_interval: {format_duration(least)} is above max_interval, {format_duration(greatest)}; "
            "lower the first or raise the second"
        )
    for name, value in given.items():
        schedule.put_override(connection, name, str(value), str(getattr(settings, name)))


def drop_outdated_aim(connection: Connection, settings: Settings) -> None:
    """A value set while running lasts until the setting that it replaced is itself changed."""
    for name, (_, configured) in schedule.get_overrides(connection).items():
        if name in Aim._fields and configured != str(getattr(settings, name)):
            schedule.drop_override(connection, name)
