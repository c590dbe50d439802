"""Which changes a changedetection.io watch reports: its triggers, conditions and price limits."""

import math
from typing import Any

from gpoks.importing import patterns
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.watch_filters import REGEX, Layers

_WHILE = (
    "changedetection.io alerts on every change while a trigger, condition or price limit holds, and gpoks "
    "once, when it comes to hold; remove it to hear of each change"
)
_TEXT_FIELDS = {
    "in": "appears",
    "contains_regex": "appears",
    "!in": "disappears",
    "!contains_regex": "disappears",
}
# gpoks's limits are strict, so "at most" needs one a little past the number.
_NUMBER_FIELDS = {"<": ("below", 0), "<=": ("below", 1e-6), ">": ("above", 0), ">=": ("above", -1e-6)}
_BLANK = None, "", "None"
_IN_STOCK, _SOLD_OUT = "In stock", "Sold out"  # lines of a product's watched text


def apply_text_alerts(draft: Draft, layers: Layers) -> None:
    """Each of these must hold for changedetection.io to alert, and any one is enough for gpoks.

    So all are carried over or none: the one that was left out might be the last to come true.
    """
    awaited: list[tuple[str, Any]] = []
    kinds = 0
    try:
        for key in "trigger_text", "text_should_not_be_present", "conditions":
            found = _conditions(layers.watch) if key == "conditions" else _triggers(draft, layers, key)
            awaited += found
            is_any = key != "conditions" or layers.watch.get("conditions_match_logic") == "ANY"
            kinds += min(len(found), 1) if is_any else len(found)
    except Untranslatable as error:
        draft.note(f"{key} and any other trigger were left out, so any change alerts: {error}")
    else:
        _await(draft, awaited)
        if kinds > 1:
            draft.note("triggers and conditions that all had to hold each alert by themselves")
    _apply_only(draft, layers.watch)


def _await(draft: Draft, awaited: list[tuple[str, Any]]) -> None:
    for field, value in awaited:
        draft.caveats.append(_WHILE)
        if isinstance(value, str):
            draft.add(field, [value])
        else:
            draft.values[field] = value
            draft.caveats.append("a condition on a number needs watched text with just one number in it")


def _triggers(draft: Draft, layers: Layers, key: str) -> list[tuple[str, Any]]:
    field = "appears" if key == "trigger_text" else "disappears"
    rules = [(REGEX.fullmatch(rule), rule) for rule in layers.rules(draft, key)]
    return [(field, text) for regex, rule in rules for text in (_plain(regex[1]) if regex else [rule])]


def _plain(pattern: str) -> list[str]:
    """The texts of a regular expression that is no more than a choice of texts."""
    texts = pattern.split("|")
    if not all(text.strip() and patterns.literal(text) == text for text in texts):
        raise Untranslatable(f"{quoted(pattern)} is not plain text")
    return texts


def _conditions(watch: dict[str, Any]) -> list[tuple[str, Any]]:
    found: list[tuple[str, Any]] = []
    rows = watch.get("conditions")
    for row in rows if isinstance(rows, list) else ():
        parts = (
            [row.get(key) for key in ("field", "operator", "value")] if isinstance(row, dict) else [row] * 3
        )
        if any(part in _BLANK for part in parts):  # the edit form saves its empty rows
            continue
        subject, operator, value = map(str, parts)
        if subject == "page_filtered_text" and operator in _TEXT_FIELDS:
            found += [
                (_TEXT_FIELDS[operator], text) for text in (_plain(value) if "regex" in operator else [value])
            ]
            continue
        if subject != "extracted_number" or operator not in _NUMBER_FIELDS:
            raise Untranslatable(f"gpoks has no condition like {quoted(f'{subject} {operator}')}")
        field, margin = _NUMBER_FIELDS[operator]
        if field in dict(found):
            raise Untranslatable(f"gpoks takes one limit for {field}")
        found.append((field, round(_number(value) + margin, 9)))
    return found


def _number(value: object) -> float:
    try:
        if math.isfinite(number := float(str(value))):
            return number
    except ValueError:
        pass
    raise Untranslatable(f"{quoted(value)} is not a number")


def _apply_only(draft: Draft, watch: dict[str, Any]) -> None:
    """A replaced line is both added and removed here, so it always counts."""
    added, removed, replaced = (
        watch.get(f"filter_text_{kind}") is not False for kind in ("added", "removed", "replaced")
    )
    if added != removed:
        draft.values["only"] = "added" if added else "removed"
    if not replaced and (added or removed):
        draft.note("filter_text_replaced: false was left out; an edited line counts as added and as removed")
    elif replaced and not (added or removed):
        draft.note("filter_text_added and filter_text_removed: false were left out; all lines count")
    if watch.get("check_unique_lines"):
        draft.values.setdefault("only", "added")
        draft.note("check_unique_lines alerts on any added line, also one that an earlier version had")


def apply_restock(draft: Draft, layers: Layers, own_settings: object) -> None:
    """The restock processor, which obeys no filter or trigger."""
    settings = _restock_settings(draft, layers, own_settings)
    stock = settings.get("in_stock_processing")
    follows_price = bool(flag(settings.get("follow_price_changes")))
    draft.values["product"] = True
    limits = {}
    for key, field in ("min", "below"), ("max", "above"), ("threshold_percent", "moves_by"):
        try:
            if follows_price and (limit := _number(settings.get(f"price_change_{key}") or 0)):
                limits[field] = f"{limit:g}%" if field == "moves_by" else limit
        except Untranslatable as error:
            draft.note(f"price_change_{key} was left out: {error}")
    draft.values.update(limits)
    if limits.keys() - {"moves_by"}:
        draft.caveats += [_WHILE, "a return to stock alerts at any price"]
    if "moves_by" in limits:
        draft.caveats.append(
            "a percent threshold counts from the price of the last alert, not the last check"
        )
        if len(limits) > 1:
            draft.caveats.append("a percent threshold also alerts between the price limits")
    # With a price limit or a text to wait for, gpoks alerts on nothing else but a return to stock.
    if stock == "all_changes" and (limits or not follows_price):
        draft.add("appears", [_SOLD_OUT])
    if not follows_price:
        draft.add("appears", [_IN_STOCK])
    elif stock != "all_changes" and not limits:
        draft.caveats.append("a product without price limits also alerts when it sells out")
    if stock not in ("in_stock_only", "all_changes"):
        draft.note("in_stock_processing: off was left out; a return to stock always alerts")


def _restock_settings(draft: Draft, layers: Layers, own_settings: object) -> dict[str, Any]:
    """Releases have kept them in a file beside the watch, in one of its fields, and among its fields."""
    for tag in layers.tags:
        if tag.get("overrides_watch"):
            stored = tag.get("processor_config_restock_diff") or tag.get("restock_settings")
            return draft.mapping("a tag's restock settings", stored)
    watch = layers.watch
    stored = own_settings or watch.get("restock_settings") or watch.get("processor_config_restock_diff")
    return draft.mapping("restock_settings", stored) or {
        "follow_price_changes": True,
        "in_stock_processing": "all_changes" if watch.get("in_stock_only") is False else "in_stock_only",
    }
