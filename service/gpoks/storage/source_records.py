"""A source as plain values."""

from dataclasses import dataclass, fields
from typing import Any

from gpoks.content.listings import ListingKind
from gpoks.resources import SourceSpec
from gpoks.storage.records import Health, State, StoredResource

# The allocator, jobs and edits know a source by its id plus this, which no resource's id reaches.
SOURCE_KEYS = 10**17


def is_source(key: int) -> bool:
    return key > SOURCE_KEYS


@dataclass(slots=True)
class StoredSource:
    """From `revision` on, the fields mean what they do for a resource."""

    id: int
    parent_id: int | None  # the index that lists it
    root_id: int | None  # the source that the user made, unless this is it
    depth: int
    is_news: bool  # its index did not list it at first, so what its first reading finds has newly come
    url: str
    host: str
    options: dict[str, Any]  # the fields of its family's SourceSpec that are not at their default
    kind: ListingKind | None
    listed: int
    hints: int
    created_at: float
    revision: int
    fingerprint: str | None
    body_hash: str | None
    etag: str | None
    last_modified: str | None
    not_modified: int
    known_at: float | None
    verified_at: float | None
    polled_at: float | None
    health: Health
    failures: int
    failing_since: float | None
    retry_at: float | None
    error_kind: str | None
    error: str | None
    polls: int
    title: str | None
    warning: str | None

    @property
    def key(self) -> int:
        return SOURCE_KEYS + self.id

    @property
    def family(self) -> int:
        return self.root_id or self.id

    @property
    def spec(self) -> SourceSpec:
        return SourceSpec.model_construct(url=self.url, **self.options)

    @property
    def state(self) -> State:
        return "paused" if self.options.get("paused") else self.health

    def as_resource(self) -> StoredResource:
        """In the form from which jobs are made and failures judged. It is never stored as one."""
        spec = self.spec
        return StoredResource(
            id=self.key,
            name=spec.name,
            tags=spec.tags,
            weight=1.0,
            paused=spec.paused,
            min_interval=spec.min_interval,
            max_interval=spec.max_interval,
            headers={},
            ignore_robots=spec.ignore_robots,
            options={},
            version=0,
            changed_at=0.0,
            recent=0,
            changes=0,
            **{name: getattr(self, name) for name in _AS_FOR_A_RESOURCE},
        )


_AS_FOR_A_RESOURCE = {item.name for item in fields(StoredSource)}.intersection(
    item.name for item in fields(StoredResource)
) - {"id", "options"}
