"""How a urlwatch or webchanges job asks for its page."""

import json
import re
from base64 import b64encode
from typing import Any
from urllib.parse import urlencode

from gpoks.importing.browser_steps import from_playwright
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.yaml_documents import as_meant


def uses_browser(job: dict[str, Any]) -> bool:
    return bool(job.get("navigate") or flag(job.get("browser"))) or (
        job.get("use_browser") is not None and flag(job["use_browser"]) is not False
    )


def apply_request(draft: Draft, job: dict[str, Any]) -> None:
    """Raises Untranslatable if gpoks cannot make the request."""
    if job.get("params"):
        address, mark, fragment = draft.url.partition("#")
        draft.url = f"{address}{'&' if '?' in address else '?'}{_form(job['params'])}{mark}{fragment}"
    _apply_body(draft, job)
    if cookies := draft.mapping("cookies", job.get("cookies")):
        draft.add_headers({"Cookie": "; ".join(f"{name}={value or ''}" for name, value in cookies.items())})
    for key, header in ("useragent", "User-Agent"), ("referer", "Referer"):
        if job.get(key):
            draft.add_headers({header: job[key]})
    if job.get("http_credentials"):
        pair = str(job["http_credentials"]).encode(errors="replace")
        draft.add_headers({"Authorization": f"Basic {b64encode(pair).decode()}"})
    draft.add_headers(job.get("headers"))
    if uses_browser(job):
        _apply_browser(draft, job)
    elif job.get("wait_for") or job.get("wait_for_selector"):
        draft.note("wait_for was left out: this job uses no browser")


def _apply_body(draft: Draft, job: dict[str, Any]) -> None:
    data = job.get("data")
    method = str(job.get("method") or ("GET" if data is None else "POST")).upper()
    if method not in ("GET", "POST") or (method == "GET" and data):
        request = "a GET with data" if method == "GET" else f"the method {quoted(method)}"
        raise Untranslatable(f"the job sends {request}, and gpoks sends only GET, or POST with data")
    if data is None and method == "POST":
        draft.post(None)
    elif method == "POST" and flag(job.get("data_as_json")):
        draft.add_headers({"Content-Type": "application/json"})
        compact = json.dumps(as_meant(data), ensure_ascii=False, separators=(",", ":"), default=str)
        draft.post(data if isinstance(data, str) else compact)
    elif method == "POST":
        draft.add_headers({"Content-Type": "application/x-www-form-urlencoded"})
        draft.post(_form(data))


def _form(data: object) -> str:
    if isinstance(data, str):
        return str(data)
    fields = as_meant(data)
    try:
        pairs = fields.items() if isinstance(fields, dict) else fields
        return urlencode([(name, value) for name, value in pairs if value is not None], doseq=True)
    except (TypeError, ValueError):
        raise Untranslatable("data and params must be text, or a mapping of names to values") from None


def _apply_browser(draft: Draft, job: dict[str, Any]) -> None:
    """`wait_until` needs no equivalent: gpoks waits for the page to load and its requests to end."""
    draft.values["browser"] = True
    for key in "browser", "use_browser":
        if job.get(key) and flag(job[key]) is None and not re.match("chrom|msedge", str(job[key])):
            draft.note(f"{key} {quoted(job[key])} was left out: pages are rendered by Chromium")
    for option in sorted(draft.mapping("options", job.get("options")).keys() - {"waitUntil"}, key=str):
        draft.note(f"the browser option {quoted(option)} was left out: gpoks has no equivalent")
    awaited = job.get("wait_for_selector") or job.get("wait_for") or []
    selectors = []
    for item in awaited[:20] if isinstance(awaited, list) else [awaited]:
        try:
            if isinstance(item, dict) and item.get("state") in (None, "visible", "attached"):
                item = item.get("selector")
            if not isinstance(as_meant(item), str):
                raise Untranslatable("gpoks waits for an element to appear; name one")
            selectors.append(from_playwright(item))
        except Untranslatable as error:
            draft.note(f"wait_for {quoted(item)} was left out: {error}")
    if selectors:
        draft.values["wait_for"] = selectors[0]
    if selectors[1:]:
        draft.values["steps"] = [{"wait_for": selector} for selector in selectors[1:]]
