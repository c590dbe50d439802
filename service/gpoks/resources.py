"""What a user says about a URL to watch, checked the same way over REST and in imports."""

import hashlib
import json
import re
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from gpoks.content.filter_checks import check_filters
from gpoks.content.filters import Filters
from gpoks.fetching.urls import check_url
from gpoks.units import parse_duration

FILTER_FIELDS = frozenset(item.name for item in fields(Filters))
_HEADER_NAME = re.compile(r"[-!#$%&'*+.^_`|~0-9A-Za-z]{1,200}")
_FRAMING_HEADERS = {"connection", "content-length", "transfer-encoding", "upgrade"}


def _storable(value: str) -> str:
    if re.search("[\x00\ud800-\udfff]", value):
        raise ValueError("contains a NUL or half of a surrogate pair; remove it")
    return value


def _headers(headers: dict[str, str]) -> dict[str, str]:
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            raise ValueError("a header name is not valid; use letters, digits and hyphens, with no colon")
        if name.lower() in _FRAMING_HEADERS:
            raise ValueError(f"{name} is set by the HTTP client; remove it")
        if len(value) > 8192 or not value.replace("\t", " ").isprintable():
            raise ValueError(f"the value of {name} must be one line of at most 8192 printable characters")
    return {name: value.strip() for name, value in headers.items()}


def _interval(value: object) -> float:
    if (seconds := parse_duration(value)) < 0.001:
        raise ValueError("must be above zero; use a form such as 90s, 5m, 2h or 1d")
    return seconds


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


class FilterSpec(BaseModel):
    """The fields of `Filters`, as JSON."""

    model_config = ConfigDict(extra="forbid")

    css: Text | None = Field(None, description="Watch only the elements that match this CSS selector.")
    xpath: Text | None = Field(None, description="Watch only what this XPath 1.0 expression selects.")
    jsonpath: Text | None = Field(None, description="Watch only what this RFC 9535 JSONPath selects.")
    exclude: Texts = Field(default_factory=list, description="CSS selectors of elements to leave out.")
    ignore: Texts = Field(default_factory=list, description="Regular expressions (RE2) of text to leave out.")
    unordered: Texts = Field(
        default_factory=list, description="CSS selectors of elements whose children may be shuffled."
    )
    ignore_order: bool = Field(False, description="The same lines in another order are no change.")
    raw: bool = Field(False, description="Compare bytes instead of text.")
    links: bool = Field(False, description="Watch the targets of links too.")
    encoding: Text | None = Field(None, description="Read the page in this encoding, whatever it declares.")
    auto_ignore: bool = Field(True, description="Leave out request ids, consent banners and the like.")
    appears: Texts = Field(default_factory=list, description="Alert only when one of these texts appears.")
    disappears: Texts = Field(
        default_factory=list, description="Alert only when one of these texts disappears."
    )

    def filter_values(self) -> dict[str, Any]:
        """The filters that differ from their defaults."""
        return self.model_dump(include=set(FILTER_FIELDS), exclude_defaults=True)

    def filters(self) -> Filters:
        return to_filters(self.filter_values())

    @model_validator(mode="after")
    def _check_filters(self) -> Self:
        for name in "css", "xpath", "jsonpath", "encoding":
            if getattr(self, name) == "":
                setattr(self, name, None)
        if self.model_fields_set & FILTER_FIELDS:
            check_filters(self.filters())
        return self


class ResourceSpec(FilterSpec):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"url": "https://example.com/pricing", "tags": ["prices"], "css": "main"}]
        }
    )

    url: Annotated[str, AfterValidator(_storable), AfterValidator(check_url)]
    name: Text | None = None
    tags: Tags = Field(default_factory=list)
    weight: float = Field(
        1.0, ge=1e-6, le=1e6, description="What a change here is worth, relative to others."
    )
    paused: bool = False
    min_interval: Interval | None = Field(None, description="Replaces GPOKS_MIN_INTERVAL for this resource.")
    max_interval: Interval | None = Field(None, description="Replaces GPOKS_MAX_INTERVAL for this resource.")
    headers: Annotated[dict[str, str], Field(max_length=50), AfterValidator(_headers)] = Field(
        default_factory=dict, repr=False, description="Sent with each poll. Their values are never returned."
    )
    ignore_robots: bool = Field(False, description="Poll even if robots.txt forbids it.")

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        if self.min_interval and self.max_interval and self.min_interval > self.max_interval:
            raise ValueError("min_interval: is above max_interval; lower the first or raise the second")
        return self

    def identity(self) -> str:
        """Equal for two resources with the same URL and filters."""
        return hashlib.sha256(
            json.dumps([self.url, self.filter_values()], sort_keys=True).encode()
        ).hexdigest()[:32]


@dataclass(slots=True)
class NewResource:
    """A resource to create, with what another tool knew of how it changes."""

    spec: ResourceSpec
    prior_rate: float | None = None  # a guess, in changes per second
    history: list[float] = field(default_factory=list)  # Unix times of versions, the first a baseline


def to_filters(values: dict[str, Any]) -> Filters:
    """The inverse of `FilterSpec.filter_values`."""
    frozen: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in values.items()}
    return Filters(**frozen)
