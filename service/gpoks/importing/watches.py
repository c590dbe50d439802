"""One changedetection.io watch as a resource."""

import fnmatch
import re
from dataclasses import dataclass
from typing import Any

from gpoks.importing import patterns
from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.entries import Problem, Results
from gpoks.importing.selectors import Selector, Untranslatable, exclude_xpath, from_jq, from_jsonpath, union

_REGEX = re.compile(r"/(.*?)/([a-zA-Z]*)")
_TEMPLATE = re.compile(r"\{[{%]")
_XPATH = re.compile("xpath1?:")
_STOCK_AGENT = "Chrome/87.0.4280.66"
_READ = re.compile(
    "url|title|tags?|paused|headers|include_filters|css_filter|subtractive_selectors|ignore_text|trigger_text"
    "|text_should_not_be_present|sort_text_alphabetically|history|method|body|fetch_backend|processor"
    "|browser_steps|conditions|time_between_check.*|minutes_between_check|time_schedule_limit|filter_text_.*"
    "|url_match_pattern|track_ldjson_price_data"
)
# State, display preferences, and options that only qualify a feature which is reported by itself.
_BOOKKEEPING = re.compile(
    "_.*|(last|previous|newest|has)_.*|uuid|date_created|check_count|fetch_time|content.type|page_title|viewed"
    "|consecutive_filter_failures|remote_server_reply|browser_steps_last_error_step|history_.*|restock.*"
    "|notification_(?!urls|muted).*|filter_failure_notification_send|conditions_match_logic|llm_(?!intent).*"
    "|follow_price_changes|in_stock.*|trim_text_whitespace|strip_ignored_lines|use_page_title_in_list"
    "|extract_title_as_title|overrides_watch|tag_colou?r|webdriver_delay|link|open_link"
    "|save_.*button|csrf_token"
)
_ADVICE = {
    "notification_urls": "add them as subscriptions",
    "notification_muted": "subscribe by tag to keep this resource quiet",
    "proxy": "set GPOKS_PROXY for the whole service",
    "webdriver_js_execute_code": "scripts are never run",
}


@dataclass(frozen=True, slots=True)
class Watch:
    fields: object
    history: bytes = b""
    headers: bytes = b""


@dataclass(frozen=True, slots=True)
class Shared:
    """What a backup says about all of its watches."""

    application: dict[str, Any]
    headers: dict[str, Any]
    user_agent: object
    proxy: object
    tags: dict[str, dict[str, Any]]
    tag_patterns: dict[str, str]


def read_watch(row: int, watch: Watch, shared: Shared) -> Results:
    if not isinstance(fields := watch.fields, dict):
        yield Problem(row, "this watch's watch.json is damaged; make a new backup, or add the watch by hand")
        return
    draft = Draft(row, fields.get("url"))
    source = draft.url.startswith("source:")
    draft.url = draft.url.removeprefix("source:")
    if _TEMPLATE.search(draft.url):
        yield draft.problem("the URL is a Jinja template, and templates are never run; add a fixed URL")
        return
    if str(fields.get("method") or "GET").upper() != "GET":
        yield draft.problem("the watch uses POST or another method, and gpoks only sends GET")
        return
    draft.values["name"] = fields.get("title") or fields.get("page_title") or None
    draft.values["paused"] = bool(flag(fields.get("paused")) or shared.application.get("all_paused"))
    tags = _tags(draft, fields, shared)
    _headers(draft, fields, watch.headers, shared)
    _filters(draft, [fields, *tags], shared.application)
    if source and draft.values.keys() & {
        "css",
        "xpath",
        "jsonpath",
        "exclude",
        "ignore",
        "ignore_order",
        "links",
    }:
        draft.note(
            "source: was left out, since filters work on the page's text; set raw to compare its bytes"
        )
    elif source:
        draft.values["raw"] = True
    _history(draft, fields, watch.history)
    _report_features(draft, fields, shared)
    _report_rest(draft, fields, "")
    for tag in tags:
        _report_rest(draft, tag, f" of the tag {quoted(tag.get('title'))}")
    yield from draft.finish()


def _tags(draft: Draft, fields: dict[str, Any], shared: Shared) -> list[dict[str, Any]]:
    uuids = draft.texts("tags", fields.get("tags"))
    url = draft.url[:2000].lower()
    for uuid, pattern in shared.tag_patterns.items():
        if fnmatch.fnmatchcase(url, pattern) if re.search(r"[*?\[]", pattern) else pattern in url:
            uuids.append(uuid)
    tags = []
    for uuid in dict.fromkeys(uuids):
        if uuid in shared.tags:
            tags.append(shared.tags[uuid])
            draft.add("tags", draft.texts("a tag's title", tags[-1].get("title")))
        elif re.fullmatch("[0-9a-f-]{36}", uuid):
            draft.note(f"the tag {uuid} is missing from the backup or damaged, and was left out")
        else:
            draft.add("tags", [uuid])
    if not uuids and isinstance(names := fields.get("tag"), str):  # from before tags had UUIDs
        draft.add("tags", filter(None, names.split(",")))
    return tags


def _headers(draft: Draft, fields: dict[str, Any], header_file: bytes, shared: Shared) -> None:
    """In changedetection.io's order, where global headers replace a watch's own."""
    lines = (line.strip().partition(":") for line in header_file.decode("utf-8-sig", "replace").splitlines())
    if shared.user_agent and _STOCK_AGENT not in str(shared.user_agent):
        draft.add_headers({"User-Agent": shared.user_agent})
    draft.add_headers(fields.get("headers"))
    draft.add_headers({name: v for name, v in shared.headers.items() if _STOCK_AGENT not in str(v)})
    draft.add_headers({name.strip(): value for name, colon, value in lines if colon and name[:1] != "#"})
    for name, value in list(draft.values.get("headers", {}).items()):
        if _TEMPLATE.search(str(value)):
            del draft.values["headers"][name]
            draft.note(f"the header {quoted(name)} was left out: it is a template, and those are never run")


def _filters(draft: Draft, layers: list[dict[str, Any]], application: dict[str, Any]) -> None:
    def rules(key: str) -> list[str]:
        values = [*(layer.get(key) for layer in layers), application.get(f"global_{key}")]
        merged = dict.fromkeys(rule.strip() for value in values for rule in draft.texts(key, value))
        return draft.texts(key, list(merged))

    # Keeping only some of the selectors or triggers would hide changes, so it is all or none.
    if included := rules("include_filters") or rules("css_filter"):
        try:
            selector = union([_selector(rule) for rule in included])
            draft.values[selector.field] = selector.text
        except Untranslatable as error:
            listed = ", ".join(map(quoted, included[:5]))
            draft.note(f"include_filters {listed} left out, so the whole page is watched: {error}")
    markup = "jsonpath" not in draft.values  # JSON has no elements or links for global settings to act on
    for rule in rules("subtractive_selectors") if markup or layers[0].get("subtractive_selectors") else ():
        if rule.startswith("/") or _XPATH.match(rule):
            exclude_xpath(draft, "subtractive_selectors", _XPATH.sub("", rule, count=1))
        else:
            draft.add("exclude", [rule])
    for rule in rules("ignore_text"):
        if regex := _REGEX.fullmatch(rule):
            patterns.ignore(draft, "ignore_text", regex[1], (regex[2] or "i").replace("u", ""))
        else:
            patterns.ignore(draft, "ignore_text", patterns.literal(rule), "i")
    for key, field in ("trigger_text", "appears"), ("text_should_not_be_present", "disappears"):
        texts = [(regex[1] if (regex := _REGEX.fullmatch(rule)) else rule, regex) for rule in rules(key)]
        if hard := [text for text, regex in texts if regex and patterns.literal(text) != text]:
            draft.note(f"{key} was left out, so any change alerts: {quoted(hard[0])} is not plain text")
        else:
            draft.add(field, (text for text, _ in texts))
    if layers[0].get("sort_text_alphabetically"):
        draft.values["ignore_order"] = True
    if markup and application.get("render_anchor_tag_content"):
        draft.values["links"] = True


def _selector(rule: str) -> Selector:
    prefix, _, rest = rule.partition(":")
    if rule.startswith("/") or _XPATH.match(rule):
        return Selector("xpath", rule if rule.startswith("/") else rest.strip()).checked()
    if prefix == "json":
        return from_jsonpath(rest.strip())
    return from_jq(rest.strip()) if prefix in ("jq", "jqraw") else Selector("css", rule).checked()


def _history(draft: Draft, fields: dict[str, Any], index: bytes) -> None:
    stamps = [line.partition(",")[0] for line in index.decode("utf-8-sig", "replace").splitlines()]
    stamps += draft.mapping("history", fields.get("history"))  # where the oldest releases kept it
    stamps = [stamp.strip() for stamp in stamps if stamp.strip()]
    times = [float(stamp) for stamp in stamps if re.fullmatch(r"[1-9][0-9]{0,9}(\.[0-9]+)?", stamp)]
    if len(times) < len(stamps):
        draft.note(f"{len(stamps) - len(times)} of the lines of history.txt had no time and were left out")
    draft.history = sorted(set(times))


def _filled(rows: object, key: str, blanks: tuple[object, ...]) -> bool:
    """The edit form saves empty rows of browser steps and conditions."""
    return isinstance(rows, list) and any(not isinstance(r, dict) or r.get(key) not in blanks for r in rows)


def _report_features(draft: Draft, fields: dict[str, Any], shared: Shared) -> None:
    backend = fields.get("fetch_backend")
    if backend in (None, "", "system"):
        backend = shared.application.get("fetch_backend")
    if backend not in (None, "", "system", "html_requests"):
        draft.note("this watch used a browser (fetch_backend) and now runs no JavaScript; check its text")
    if _filled(fields.get("browser_steps"), "operation", (None, "", "Choose one", "Goto site")):
        draft.note("browser_steps were left out: pages are fetched without a browser")
    if _filled(fields.get("conditions"), "operator", (None, "", "None")):
        draft.note("conditions were left out, so more changes may be reported")
    if fields.get("body"):
        draft.note("the request body was left out: gpoks sends none")
    if fields.get("processor") not in (None, "", "text_json_diff"):
        draft.note(f"the processor {quoted(fields['processor'])} was left out; the page's text is watched")
    if fields.get("track_ldjson_price_data") == "accepted":
        draft.note("track_ldjson_price_data was left out; select the price with css")
    for key in "filter_text_added", "filter_text_removed", "filter_text_replaced":
        if fields.get(key) is False:
            draft.note(f"{key}: false was left out; added, removed and replaced lines all count")
    interval = draft.mapping("time_between_check", fields.get("time_between_check"))
    if not fields.get("time_between_check_use_default") and (
        any(interval.values()) or fields.get("minutes_between_check")
    ):
        draft.note("time_between_check was left out, since it is learned; set max_interval to bound it")
    if draft.mapping("time_schedule_limit", fields.get("time_schedule_limit")).get("enabled"):
        draft.note("time_schedule_limit was left out: polls may come at any hour")


def _report_rest(draft: Draft, fields: dict[str, Any], owner: str) -> None:
    for key, value in fields.items():
        if value and not _READ.fullmatch(key) and not _BOOKKEEPING.fullmatch(key):
            draft.note(f"{quoted(key)}{owner} was left out: {_ADVICE.get(key, 'gpoks has no equivalent')}")
