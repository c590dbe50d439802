"""One changedetection.io watch as a resource."""

import fnmatch
import re
from dataclasses import dataclass, field
from typing import Any

from gpoks.importing.browser_steps import TEMPLATE, apply_steps, has_steps
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.entries import Problem, Results
from gpoks.importing.schedules import apply_schedule
from gpoks.importing.watch_alerts import apply_restock, apply_text_alerts
from gpoks.importing.watch_filters import Layers, apply_filters

_STOCK_AGENT = "Chrome/87.0.4280.66"
_READ = re.compile(
    "url|title|tags?|paused|headers|include_filters|css_filter|subtractive_selectors|ignore_text|trigger_text"
    "|text_should_not_be_present|sort_text_alphabetically|history|method|body|fetch_backend|processor"
    "|browser_steps|conditions|time_between_check.*|minutes_between_check|time_schedule_limit|filter_text_.*"
    "|url_match_pattern|track_ldjson_price_data|extract_text|extract_lines_containing|check_unique_lines"
    "|ignore_status_codes|webdriver_delay|processor_config_restock_diff"
)
# State, display preferences, and options that only qualify a feature which is reported by itself.
_BOOKKEEPING = re.compile(
    "_.*|(last|previous|newest|has)_.*|uuid|date_created|check_count|fetch_time|content.type|page_title|viewed"
    "|consecutive_filter_failures|remote_server_reply|browser_steps_last_error_step|history_.*|restock.*"
    "|notification_(?!urls|muted).*|filter_failure_notification_send|conditions_match_logic|llm_(?!intent).*"
    "|follow_price_changes|in_stock.*|trim_text_whitespace|strip_ignored_lines|use_page_title_in_list"
    "|extract_title_as_title|overrides_watch|tag_colou?r|link|open_link|price_change_threshold_percent"
    "|save_.*button|csrf_token"
)
_ADVICE = {
    "notification_urls": "add them as subscriptions",
    "notification_muted": "subscribe by tag to keep this resource quiet",
    "proxy": "set GPOKS_PROXY for the whole service",
    "link_to_open": "alerts link to the URL that is polled",
    "remove_duplicate_lines": "a line that is repeated once more is a change",
    "llm_intent": "every change is an alert; dismiss those that are not interesting",
    "webdriver_js_execute_code": "scripts are never run",
}


@dataclass(frozen=True, slots=True)
class Watch:
    fields: object
    history: bytes = b""
    headers: bytes = b""
    restock: object = None  # the settings in its restock_diff.json


@dataclass(frozen=True, slots=True)
class Shared:
    """What a backup says about all of its watches."""

    application: dict[str, Any]
    headers: dict[str, Any]
    user_agent: object
    proxy: object
    tags: dict[str, dict[str, Any]]
    tag_patterns: dict[str, str]
    requests: dict[str, Any] = field(default_factory=dict)  # the global settings of that name


def read_watch(row: int, watch: Watch, shared: Shared) -> Results:
    if not isinstance(fields := watch.fields, dict):
        yield Problem(row, "this watch's watch.json is damaged; make a new backup, or add the watch by hand")
        return
    draft = Draft(row, fields.get("url"))
    is_source = draft.url.startswith("source:")
    draft.url = draft.url.removeprefix("source:")
    try:
        _request(draft, fields, shared)
    except Untranslatable as error:
        yield draft.problem(str(error))
        return
    draft.values["name"] = fields.get("title") or fields.get("page_title") or None
    draft.values["paused"] = bool(flag(fields.get("paused")) or shared.application.get("all_paused"))
    layers = Layers(fields, _tags(draft, fields, shared), shared.application)
    _headers(draft, fields, watch.headers, shared)
    _processor(draft, layers, watch, is_source)
    _timing(draft, fields, shared)
    _history(draft, fields, watch.history)
    _report_rest(draft, fields, "")
    for tag in layers.tags:
        _report_rest(draft, tag, f" of the tag {quoted(tag.get('title'))}")
    yield from draft.finish()


def _request(draft: Draft, fields: dict[str, Any], shared: Shared) -> None:
    """Raises Untranslatable if gpoks cannot make it."""
    if TEMPLATE.search(draft.url):
        raise Untranslatable("the URL is a Jinja template, and templates are never run; add a fixed URL")
    if fields.get("ignore_status_codes"):
        draft.values["allow_missing"] = True
        draft.note("ignore_status_codes makes a change of a 404 or 410; other errors are failed polls")
    backend = fields.get("fetch_backend")
    if backend in (None, "", "system"):
        backend = shared.application.get("fetch_backend")
    is_pdf = re.search(r"\.pdf(?:$|[?#])", draft.url, re.IGNORECASE)
    if re.match("html_webdriver|extra_browser_|html_cloak", str(backend)) and not is_pdf:
        draft.values["browser"] = True  # which obeys no method or body
        apply_steps(draft, fields.get("browser_steps"))
        if fields.get("webdriver_delay") or shared.application.get("webdriver_delay"):
            draft.note("webdriver_delay was left out; set wait_for to an element that comes late")
        return
    if backend not in (None, "", "system", "html_requests") and not is_pdf:
        draft.note(f"the fetch_backend {quoted(backend)} was left out; set browser if the page needs one")
    if has_steps(fields.get("browser_steps")):
        draft.note("browser_steps were left out: this watch uses no browser")
    method, body = str(fields.get("method") or "GET").upper(), fields.get("body")
    if method not in ("GET", "POST"):
        raise Untranslatable(f"the watch uses the method {quoted(method)}, and gpoks sends only GET and POST")
    if method == "GET" and body:
        draft.note("the request body was left out: gpoks sends one only with POST")
    elif method == "POST":
        if TEMPLATE.search(str(body)):
            raise Untranslatable("the body is a Jinja template, and templates are never run; add a fixed one")
        draft.post(body)


def _processor(draft: Draft, layers: Layers, watch: Watch, is_source: bool) -> None:
    processor = layers.watch.get("processor")
    if processor == "restock_diff":
        apply_restock(draft, layers, watch.restock)
        return
    if processor not in (None, "", "text_json_diff"):
        draft.note(f"the processor {quoted(processor)} was left out; the page's text is watched")
    tracks_offers = layers.watch.get("track_ldjson_price_data") == "accepted"
    if tracks_offers and not layers.rules(draft, "include_filters"):
        draft.values["product"] = True
        draft.caveats.append("of a product's structured data, only price and availability are compared")
    else:
        apply_filters(draft, layers, is_source)
        if tracks_offers:
            draft.note("track_ldjson_price_data was left out; watch the URL again with product")
    apply_text_alerts(draft, layers)
    if layers.application.get("empty_pages_are_a_change"):
        draft.caveats.append("a page without text is told as a broken resource, not as a change")


def _timing(draft: Draft, fields: dict[str, Any], shared: Shared) -> None:
    uses_default = fields.get("time_between_check_use_default")
    interval = draft.mapping("time_between_check", fields.get("time_between_check"))
    if not uses_default and (any(interval.values()) or fields.get("minutes_between_check")):
        draft.note("time_between_check was left out, since it is learned; set max_interval to bound it")
    own = draft.mapping("time_schedule_limit", fields.get("time_schedule_limit"))
    schedule = shared.requests.get("time_schedule_limit") if uses_default else own
    zone = shared.application.get("scheduler_timezone_default") or shared.application.get("timezone")
    apply_schedule(draft, draft.mapping("time_schedule_limit", schedule), zone)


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
    agents = draft.mapping("default_ua", shared.requests.get("default_ua"))
    agent = agents.get("html_webdriver") if draft.values.get("browser") else shared.user_agent
    if agent and _STOCK_AGENT not in str(agent):
        draft.add_headers({"User-Agent": agent})
    draft.add_headers(fields.get("headers"))
    draft.add_headers({name: v for name, v in shared.headers.items() if _STOCK_AGENT not in str(v)})
    draft.add_headers({name.strip(): value for name, colon, value in lines if colon and name[:1] != "#"})
    for name, value in list(draft.values.get("headers", {}).items()):
        if TEMPLATE.search(str(value)):
            del draft.values["headers"][name]
            draft.note(f"the header {quoted(name)} was left out: it is a template, and those are never run")


def _history(draft: Draft, fields: dict[str, Any], index: bytes) -> None:
    stamps = [line.partition(",")[0] for line in index.decode("utf-8-sig", "replace").splitlines()]
    stamps += draft.mapping("history", fields.get("history"))  # where the oldest releases kept it
    stamps = [stamp.strip() for stamp in stamps if stamp.strip()]
    times = [float(stamp) for stamp in stamps if re.fullmatch(r"[1-9][0-9]{0,9}(\.[0-9]+)?", stamp)]
    if len(times) < len(stamps):
        draft.note(f"{len(stamps) - len(times)} of the lines of history.txt had no time and were left out")
    draft.history = sorted(set(times))


def _report_rest(draft: Draft, fields: dict[str, Any], owner: str) -> None:
    for key, value in fields.items():
        if value and not _READ.fullmatch(key) and not _BOOKKEEPING.fullmatch(key):
            draft.note(f"{quoted(key)}{owner} was left out: {_ADVICE.get(key, 'gpoks has no equivalent')}")
