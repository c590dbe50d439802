"""The columns of a resource that say what its page is like."""

from typing import Any

from gpoks.content.measures import Measure
from gpoks.storable import storable
from gpoks.storage.names import name_columns
from gpoks.storage.records import StoredResource, Value
from gpoks.worker.outcomes import About


def page_columns(resource: StoredResource, about: About) -> dict[str, Any]:
    """Those that have changed."""
    facts = about.facts
    title, warning = (storable(text) if text else None for text in (facts.title, "\n".join(facts.warnings)))
    columns = {"title": title, "warning": warning, "needs_browser": facts.needs_browser}
    changed = {name: value for name, value in columns.items() if value != getattr(resource, name)}
    return changed | name_columns(resource.name, title, resource.url) if "title" in changed else changed


def value_columns(
    resource: StoredResource, measure: Measure, at: float
) -> tuple[dict[str, Any], Value | None]:
    """For the resource's next version: the columns to set, and any row for the history of its values."""
    value = None if measure.value is None else float(measure.value)
    columns = {"value": value, "currency": measure.currency, "in_stock": measure.in_stock}
    if all(getattr(resource, name) == new for name, new in columns.items()):
        return {}, None
    says_something = value is not None or measure.in_stock is not None
    return columns, Value(
        resource.version + 1, at, value, measure.currency, measure.in_stock
    ) if says_something else None
