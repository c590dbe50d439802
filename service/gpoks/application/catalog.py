"""Listing resources and their tags."""

from typing import Any

from gpoks.application.service import Service
from gpoks.storage import resources
from gpoks.storage.records import StoredResource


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


def count_tags(service: Service, limit: int, after: str | None) -> list[tuple[str, int]]:
    with service.database.read() as connection:
        return resources.count_by_tag(connection, limit, after)
