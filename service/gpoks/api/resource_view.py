"""A resource as the API shows it: what the user set, without secrets, and how it is doing."""

import asyncio
from collections.abc import Sequence
from functools import reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, Field, create_model

from gpoks.api.common import Time
from gpoks.application import catalog
from gpoks.application.service import Service
from gpoks.resources import SECRETS, ResourceSpec, without_secrets
from gpoks.storage.records import State, StoredResource


class _Standing(BaseModel):
    id: int
    title: str | None = Field(description="The page's own. It stands in for a missing `name`.")
    value: float | None = Field(
        description="The product's price, or else the one number in the watched text."
    )
    currency: str | None
    in_stock: bool | None
    state: State = Field(
        description="`pending` until the baseline; `broken` after `broken_after` failures in a row."
    )
    noisy: bool = Field(description="At least 9 of the last 10 polls found a change other than noise.")
    error: str | None
    error_kind: str | None
    warnings: list[str] = Field(description="What to know although it is no failure.")
    needs_browser: bool = Field(description="The page looks like an empty shell that a script fills.")
    failures: int = Field(description="Failed polls in a row.")
    polls: int
    changes: int
    unread: int = Field(description="Alerts that are not marked read.")
    activity: list[int] = Field(
        description="The changes that are still kept, on each of the last 14 days in UTC. Today is last."
    )
    created_at: Time
    polled_at: Time | None
    changed_at: Time | None
    retry_at: Time | None


def _unchecked(kind: Any) -> Any:
    """A type without the checks that input goes through."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _unchecked(arguments[0])
    if origin in (Union, UnionType):
        return reduce(or_, map(_unchecked, arguments))
    return list[_unchecked(arguments[0])] if origin is list else kind  # type: ignore[misc]


def _shown_settings() -> dict[str, Any]:
    plain = {
        name: (_unchecked(info.annotation), Field(description=info.description))
        for name, info in ResourceSpec.model_fields.items()
        if name not in SECRETS
    }
    return plain | {each.name: (each.type, Field(description=each.description)) for each in SECRETS.values()}


ResourceView = create_model("ResourceView", __base__=_Standing, **_shown_settings())


_STORED = [name for name in _Standing.model_fields if hasattr(StoredResource, name)]


def view(resource: StoredResource, warnings: Sequence[str] = ()) -> dict[str, Any]:
    standing = {name: getattr(resource, name) for name in _STORED}
    derived = {"changed_at": resource.changed_at or None, "warnings": warnings}
    return without_secrets(resource.spec_values()) | standing | derived


def views(service: Service, resources: Sequence[StoredResource]) -> list[dict[str, Any]]:
    """With their warnings and activity. Blocks."""
    shown = map(view, resources, catalog.warnings_of(service, resources))
    return [
        fields | {"unread": activity.unread, "activity": activity.by_day}
        for fields, activity in zip(shown, catalog.activity_of(service, resources), strict=True)
    ]


async def full_view(service: Service, resource: StoredResource) -> dict[str, Any]:
    return (await asyncio.to_thread(views, service, [resource]))[0]
