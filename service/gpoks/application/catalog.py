"""Listing resources and their tags."""

from collections.abc import Sequence
from typing import Any

from gpoks.alerts.conditions import Conditions
from gpoks.application.service import Service
from gpoks.storage import inbox, resources, schedule
from gpoks.storage.records import StoredResource
from gpoks.units import format_time


def list_resources(
    service: Service, limit: int, after: tuple[Any, int] | None, **query: Any
) -> list[tuple[StoredResource, Any]]:
    """Resources with their sort values. `query` has the keywords of `storage.resources.page`."""
    with service.database.read() as connection:
        return resources.page(connection, limit, after, **query)


def get_resources(service: Service, keys: list[int]) -> list[StoredResource]:
    """Those that exist, in the order asked for."""
    with service.database.read() as connection:
        found = resources.get_many(connection, keys)
    return [found[key] for key in keys if key in found]


def warnings_of(service: Service, shown: Sequence[StoredResource]) -> list[list[str]]:
    """For each resource, what its owner should know although it is no failure."""
    with service.database.read() as connection:
        pauses = schedule.pauses(connection, {resource.host for resource in shown}, service.clock.now())
    return [_warnings(resource, pauses.get(resource.host)) for resource in shown]


def activity_of(service: Service, shown: Sequence[StoredResource]) -> list[inbox.Activity]:
    """For each resource, its unread alerts and its changes by day."""
    with service.database.read() as connection:
        changed = [resource.id for resource in shown if resource.changes]
        found = inbox.activity_of(connection, changed, service.clock.now())
    return [found.get(resource.id) or inbox.Activity() for resource in shown]


def _warnings(resource: StoredResource, paused_until: float | None) -> list[str]:
    found = resource.warning.split("\n") if resource.warning else []
    if resource.needs_browser:
        found.append("the page seems to be built by a script, so most of it may be unseen; set browser")
    has_value = resource.value is not None or resource.in_stock is False
    if resource.fingerprint and not has_value and resource.pick(Conditions).awaits_value:
        found.append(
            "below, above and moves_by need a value, but the watched text is not one number; "
            "set product, or select the number with css"
        )
    if paused_until:
        found.append(
            f"{resource.host} has asked for a pause with Retry-After, until {format_time(paused_until)}"
        )
    return found


def count_tags(service: Service, limit: int, after: str | None) -> list[tuple[str, int]]:
    with service.database.read() as connection:
        return resources.count_by_tag(connection, limit, after)
