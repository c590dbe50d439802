"""What a user says about a URL to watch, checked the same way over REST and in imports."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    create_model,
    model_validator,
)

from gpoks.alerts.conditions import Conditions
from gpoks.alerts.noise import Dismissal
from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.content.patterns import check_can_match
from gpoks.fetching.options import RequestOptions
from gpoks.fetching.urls import check_url
from gpoks.options import DeclaredOption, Option, arguments_for, options_of, pick
from gpoks.units import parse_duration
from gpoks.units.hours import parse_hours

Model = TypeVar("Model", bound=BaseModel)

MOST_DISMISSALS = 200  # of one resource
FILTER_FIELDS = frozenset([*options_of(Filters), *options_of(Conditions)])


def _storable(value: str) -> str:
    if re.search("[\x00\ud800-\udfff]", value):
        raise ValueError("contains a NUL or half of a surrogate pair; remove it")
    return value


def _interval(value: object) -> float:
    if (seconds := parse_duration(value)) < 0.001:
        raise ValueError("must be above zero; use a form such as 90s, 5m, 2h or 1d")
    return seconds


def _active_hours(text: str | None) -> str | None:
    if text := " ".join((text or "").split()):
        parse_hours(text)
    return text or None


def _tags(tags: list[str]) -> list[str]:
    return list(dict.fromkeys(tag.strip() for tag in tags if tag.strip()))


Text = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Texts = Annotated[list[Text], Field(max_length=200)]
Tag = Annotated[str, Field(max_length=100), AfterValidator(_storable)]
Tags = Annotated[list[Tag], Field(max_length=50), AfterValidator(_tags)]
Interval = Annotated[
    float,
    BeforeValidator(_interval),
    WithJsonSchema({"type": ["number", "string"], "examples": ["5m"]}, mode="validation"),
]

# An option with no check of its own gets these limits. An empty text means that it is not set.
_LIMITED: dict[Any, Any] = {
    str | None: Annotated[Text | None, AfterValidator(lambda text: text or None)],
    tuple[str, ...]: Texts,
}


def _model_field(declared: DeclaredOption) -> tuple[Any, Any]:
    kind, default, option = declared
    if option.check is None:
        kind = _LIMITED.get(kind, kind)
    else:
        kind = list[get_args(kind)[0]] if get_origin(kind) is tuple else kind  # type: ignore[misc]
        kind = Annotated[kind, AfterValidator(option.check)]
    settings: dict[str, Any] = {"description": option.description, "repr": option.secret is None}
    if isinstance(default, tuple | dict):
        settings["default_factory"] = list if isinstance(default, tuple) else dict
    else:
        settings["default"] = default
    return Annotated[kind, option], Field(**settings)


def _with_options(*groups: type) -> Callable[[type[Model]], type[Model]]:
    """Gives a model one field for each option of these groups."""

    def extend(model: type[Model]) -> type[Model]:
        added: dict[str, Any] = {
            name: _model_field(declared) for group in groups for name, declared in options_of(group).items()
        }
        return create_model(
            model.__name__, __base__=model, __doc__=model.__doc__, __module__=__name__, **added
        )

    return extend


@_with_options(Filters, Conditions)
class FilterSpec(BaseModel):
    """What part of a page is watched, and which of its changes are alerts."""

    model_config = ConfigDict(extra="forbid")

    def filter_values(self) -> dict[str, Any]:
        """The filters and conditions that differ from their defaults."""
        return self.model_dump(include=set(FILTER_FIELDS), exclude_defaults=True)

    def filters(self) -> Filters:
        return to_filters(self.filter_values())

    @model_validator(mode="after")
    def _check_filters(self) -> Self:
        if self.model_fields_set & FILTER_FIELDS:
            check_filters(self.filters())
        return self


@_with_options(RequestOptions)
class ResourceSpec(FilterSpec):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"url": "https://example.com/pricing", "tags": ["prices"], "css": "main"}]
        }
    )

    url: Annotated[str, AfterValidator(_storable), AfterValidator(check_url)]
    name: Text | None = Field(None, description="What people call it.")
    key: Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_storable)] | None = Field(
        None, description="What `gpoks apply` knows it by, even if its URL changes."
    )
    tags: Tags = Field(default_factory=list, description="For searches and subscriptions.")
    weight: float = Field(
        1.0, ge=1e-6, le=1e6, description="What a change here is worth, relative to others."
    )
    paused: bool = Field(False, description="Poll it only on demand.")
    min_interval: Interval | None = Field(None, description="Replaces GPOKS_MIN_INTERVAL for this resource.")
    max_interval: Interval | None = Field(None, description="Replaces GPOKS_MAX_INTERVAL for this resource.")
    broken_after: int = Field(
        3, ge=1, le=1000, description="Failed polls in a row before subscribers are told."
    )
    active_hours: Annotated[Text | None, AfterValidator(_active_hours)] = Field(
        None, description="No scheduled poll outside these, such as Mon-Fri 08:00-18:00 Europe/Oslo."
    )

    @model_validator(mode="after")
    def _check_request(self) -> Self:
        pick(RequestOptions, dict(self)).check_together()
        return self

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        if self.min_interval and self.max_interval and self.min_interval > self.max_interval:
            raise ValueError("min_interval: is above max_interval; lower the first or raise the second")
        return self

    def identity(self) -> str:
        return identity_of(self.model_dump())


OPTIONS = {
    name: marker
    for name, info in ResourceSpec.model_fields.items()
    for marker in info.metadata
    if isinstance(marker, Option)
}
SECRETS = {name: option.secret for name, option in OPTIONS.items() if option.secret}
DEFAULTS = {
    name: info.get_default(call_default_factory=True) for name, info in ResourceSpec.model_fields.items()
}
_DISTINGUISHING = {name for name, option in OPTIONS.items() if option.distinguishes}


def identity_of(values: dict[str, Any]) -> str:
    """Equal for two resources that watch the same thing. It is stored, so it must never change."""
    chosen = {name: values[name] for name in _DISTINGUISHING if values[name] != DEFAULTS[name]}
    return hashlib.sha256(json.dumps([values["url"], chosen], sort_keys=True).encode()).hexdigest()[:32]


def without_secrets(values: dict[str, Any]) -> dict[str, Any]:
    """All the fields of a resource, with each secret replaced by what may be shown of it."""
    plain = {name: value for name, value in values.items() if name not in SECRETS}
    return plain | {shown.name: shown.redact(values[name]) for name, shown in SECRETS.items()}


def _url_pattern(pattern: str | None) -> str | None:
    if pattern:
        check_can_match(pattern)
    return pattern or None


class SourceSpec(BaseModel):
    """A sitemap, sitemap index or feed to take hints from."""

    model_config = ConfigDict(
        extra="forbid", json_schema_extra={"examples": [{"url": "https://example.com/sitemap.xml"}]}
    )

    url: Annotated[str, AfterValidator(_storable), AfterValidator(check_url)]
    name: Text | None = None
    add: bool = Field(False, description="Watch the URLs that it lists, and report their coming and going.")
    pattern: Annotated[Text | None, AfterValidator(_url_pattern)] = Field(
        None, description="Add only URLs in which this regular expression (RE2) is found."
    )
    limit: int = Field(1000, ge=0, le=50_000, description="The most resources that it may have added.")
    any_host: bool = Field(False, description="Also add URLs, and read sitemaps, on other hosts.")
    tags: Tags = Field(default_factory=list, description="For its events and the resources that it adds.")
    resource: dict[str, Any] = Field(
        default_factory=dict, description="Further fields of the resources that it adds, such as `css`."
    )
    paused: bool = Field(False, description="Read it only on demand.")
    ignore_robots: bool = Field(False, description="Read it even if robots.txt forbids it.")
    min_interval: Interval | None = Field(None, description="Replaces GPOKS_MIN_INTERVAL for this source.")
    max_interval: Interval | None = Field(None, description="Replaces GPOKS_MAX_INTERVAL for this source.")

    def page(self, url: str) -> ResourceSpec:
        """The resource that it adds for a URL."""
        return ResourceSpec.model_validate({"tags": self.tags, **self.resource, "url": url})

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.min_interval and self.max_interval and self.min_interval > self.max_interval:
            raise ValueError("min_interval: is above max_interval; lower the first or raise the second")
        # A site could otherwise have secrets sent wherever it likes, by listing a URL.
        if barred := sorted(self.resource.keys() & {"url", "key", *SECRETS}):
            raise ValueError(
                f"resource: cannot hold {barred[0]}; set that on the resources once they are added"
            )
        try:
            self.page(self.url)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = ": ".join([*map(str, fault["loc"][:1]), fault["msg"].removeprefix("Value error, ")])
            raise ValueError(f"resource: {cause}") from None
        return self


@dataclass(slots=True)
class NewResource:
    """A resource to create, with what another tool knew of how it changes."""

    spec: ResourceSpec
    prior_rate: float | None = None  # a guess, in changes per second
    history: list[float] = field(default_factory=list)  # Unix times of versions, the first a baseline
    dismissals: list[Dismissal] = field(default_factory=list)


_NO_FILTERS = Filters()


def filters_of(values: dict[str, Any]) -> Filters:
    """The filters that a resource with these fields is read with."""
    if not values:  # as most are; one shared object is made, hashed and pickled far less often
        return _NO_FILTERS
    return Filters(**arguments_for(Filters, values), selector_may_miss=pick(Conditions, values).awaits_text)


def to_filters(values: dict[str, Any]) -> Filters:
    """The inverse of `FilterSpec.filter_values`."""
    conditions = pick(Conditions, values)
    return replace(filters_of(values), appears=conditions.appears, disappears=conditions.disappears)
