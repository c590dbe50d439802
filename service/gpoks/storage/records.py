"""Rows as plain values. Nothing here touches the database."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypedDict

from gpoks.content.filters import Filters
from gpoks.options import Group, arguments_for, options_of
from gpoks.resources import DEFAULTS, filters_of
from gpoks.storable import storable as storable
from gpoks.worker.outcomes import Body as Body

Health = Literal["pending", "ok", "failing", "broken"]
State = Literal["pending", "ok", "failing", "broken", "paused"]
Sort = Literal["id", "name", "changed_at", "changes"]
PollOutcome = Literal["baseline", "changed", "unchanged", "error"]

RECENT_POLLS = 10
NOISY_CHANGES = 9
NOISY_PATTERNS = [bits for bits in range(2**RECENT_POLLS) if bits.bit_count() >= NOISY_CHANGES]


@dataclass(slots=True)
class StoredResource:
    id: int
    url: str
    host: str
    name: str | None
    tags: list[str]
    weight: float
    paused: bool
    min_interval: float | None
    max_interval: float | None
    headers: dict[str, str] = field(repr=False)
    ignore_robots: bool
    options: dict[str, Any] = field(repr=False)  # those without a column, unless they have their default
    created_at: float
    revision: int  # rises with each stored poll and each edit of what is fetched
    version: int  # of the newest snapshot
    fingerprint: str | None  # None while there is no baseline
    body_hash: str | None
    etag: str | None
    last_modified: str | None
    not_modified: int  # 304s in a row
    known_at: float | None  # the last successful poll
    verified_at: float | None  # the last poll that read a body
    polled_at: float | None
    changed_at: float  # 0 if never, so that it can be sorted by
    health: Health
    failures: int  # in a row
    failing_since: float | None
    retry_at: float | None
    error_kind: str | None
    error: str | None
    recent: int  # one bit for each of the last RECENT_POLLS comparisons, set if it found a change
    polls: int
    changes: int
    title: str | None = None  # the page's own
    warning: str | None = None  # a doubt about how the page was last read
    needs_browser: bool = False
    confirm_at: float | None = None  # when the poll is due that confirms its latest change
    value: float | None = None
    currency: str | None = None
    in_stock: bool | None = None
    active_hours: str | None = None

    @property
    def turn(self) -> int:
        """What release 0.1 called `revision`."""
        return self.revision

    @property
    def state(self) -> State:
        return "paused" if self.paused else self.health

    @property
    def noisy(self) -> bool:
        return self.recent.bit_count() >= NOISY_CHANGES

    def spec_values(self) -> dict[str, Any]:
        """What the user set, as all the fields of a ResourceSpec."""
        return DEFAULTS | {name: getattr(self, name) for name in SPEC_COLUMNS} | self.options

    def arguments_for(self, group: type) -> dict[str, Any]:
        in_columns = {name: getattr(self, name) for name in options_of(group) if name in SPEC_COLUMNS}
        return in_columns | arguments_for(group, self.options)

    def filters(self) -> Filters:
        return filters_of(self.options)

    def pick(self, group: type[Group]) -> Group:
        """Its options of one group, such as `Conditions`."""
        return group(**self.arguments_for(group))


# The fields of a ResourceSpec that have a column of their own.
SPEC_COLUMNS = frozenset(DEFAULTS).intersection(item.name for item in fields(StoredResource))


class Snapshot(NamedTuple):
    taken_at: float
    text: str


class Change(NamedTuple):
    id: int
    resource_id: int
    url: str
    name: str | None
    version: int
    detected_at: float
    added: int
    removed: int
    alert: bool
    excerpt: str
    reason: str | None = None  # why it is no alert
    summary: str | None = None  # what fired the alert
    from_version: int | None = None  # None for the version before
    title: str | None = None  # of its page
    read: bool = False

    @property
    def base_version(self) -> int:
        return self.version - 1 if self.from_version is None else self.from_version


class Value(NamedTuple):
    version: int
    at: float
    value: float | None
    currency: str | None
    in_stock: bool | None


class Dismissal(NamedTuple):
    id: int
    resource_id: int
    change_id: int | None
    created_at: float
    description: str
    shapes: Any


class Memory(TypedDict, total=False):
    """What polls remember of a resource for later ones. It is stored, so keys are only ever added."""

    kind: str  # of the page, as in `Extraction`
    outline: list[Any] | None  # an `Outline` of the last answer that was taken for the page
    refused: list[Any]  # of the last that was not
    accepted: list[Any]  # of the last that the user took for the page all the same
    awaited: bool  # it has no baseline, since the page or the element was not there
    noise: dict[str, Any]  # the evidence of `alerts.noise`
    unconfirmed: int  # the version that the change leads to which waits for its confirming poll
    placeholder_polls: int  # that have found the placeholder, if that is what the waiting change brought
    track: list[Any]  # a `Track` of its values
    relearned_at: int  # the newest dismissal that its posterior has been cleared of
    settled_track: list[Any]  # as that was before the unconfirmed change


@dataclass(slots=True)
class Past:
    """What is stored of a resource besides its row, for a poll that has found something."""

    memory: Memory = field(default_factory=lambda: Memory())
    text: Callable[[], str] = str  # gives the baseline
    dismissals: dict[int, Any] = field(default_factory=dict)  # shapes, by id
    unconfirmed: Change | None = None
    text_before_unconfirmed: str | None = None


class Poll(NamedTuple):
    number: int
    polled_at: float
    outcome: PollOutcome
    status: int | None
    duration: float
    error: str | None


class Event(NamedTuple):
    """Something that subscribers are told."""

    id: str
    tags: Sequence[str] | None  # of its resource; None for an event that concerns every subscriber
    payload: str  # JSON


@dataclass(slots=True)
class Verdict:
    """What one poll means for its resource: the writes to make, all in one transaction."""

    resource: StoredResource  # as it was before
    poll: Poll
    values: dict[str, Any]  # columns of the resource to set
    text: bytes | None = None  # packed text of a new version
    body: Body | None = None
    rejected_body: Body | None = None  # of a failed poll, kept for previews
    change: dict[str, Any] | None = None  # columns of a new change
    new_value: Value | None = None  # for its history
    is_noise: bool = False  # the change says nothing about how busy the page is
    is_first_noise: bool = False  # since a dismissal, so the posterior has learned from others like it
    real_history: list[float] | None = None  # then, the times to learn from instead
    settled: Change | None = None  # a change that waited for this poll, as it is now
    change_id: int | None = None  # set once written
    notice: Literal["broken", "recovered", "appeared"] | None = None
