"""YAML files of jobs: urlwatch's urls.yaml, webchanges' jobs.yaml, or resources in gpoks's own fields."""

from collections.abc import Iterable
from typing import Any

from gpoks.importing.documents import check_version
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.entries import Reading, Results
from gpoks.importing.fields import REDACTED
from gpoks.importing.urlwatch_alerts import apply_alerts
from gpoks.importing.urlwatch_filters import apply_filters
from gpoks.importing.urlwatch_requests import apply_request, uses_browser
from gpoks.importing.yaml_documents import as_meant, load_documents
from gpoks.resources import ResourceSpec
from gpoks.settings import Settings

_SHARED = {"url", "name", "tags", "headers", "encoding", "method", "browser", "wait_for"}
_OWN = {*ResourceSpec.model_fields, *REDACTED, "dismissals"} - _SHARED
_OF_WEBCHANGES = {"filters", "diff_filters", "use_browser", "additions_only", "deletions_only", "differ"}
_OF_WEBCHANGES |= {"params", "data_as_json", "wait_for_selector", "referer", "http_credentials"}
_OF_URLWATCH = {"navigate", "command", "kind", "enabled", "cookies", "useragent", "filter", "data"}
_OF_URLWATCH |= {"max_tries", "diff_filter", "wait_until", "options"}
_IGNORING = {
    "ignore_connection_errors",
    "ignore_http_error_codes",
    "ignore_timeout_errors",
    "suppress_errors",
}
_IGNORING |= {"ignore_too_many_redirects", "ignore_incomplete_reads"}
# gpoks always does what these ask: a failed poll is retried, is no change, and is told once.
_ALWAYS = {"retries", "suppress_repeated_errors", "empty_as_transient"}
_LOOKS = {"contextlines", "monospace", "is_markdown", "markdown_padded_tables", "index_number"}
# Such a job may have html2text in its job_defaults, which are in another file.
_NO_FILTER = (
    "a job with no filter compared its whole source, and gpoks compares the text that a reader sees; "
    "set markup to watch link targets, attributes and scripts too"
)
_DEADLINE = Settings.model_fields["timeout"].default
_UNVERIFIED = "certificates are always verified, so add this site's to GPOKS_CA_BUNDLE"
_UNCACHED = "a server's 'not modified' is believed, and checked at every tenth poll"
_ADVICE = {
    **dict.fromkeys(("ssl_no_verify", "ignore_https_errors"), _UNVERIFIED),
    **dict.fromkeys(("ignore_cached", "no_conditional_request"), _UNCACHED),
    **dict.fromkeys(("http_proxy", "https_proxy", "proxy"), "set GPOKS_PROXY for the whole service"),
    **dict.fromkeys(("init_script", "initialization_js", "evaluate"), "scripts are never run"),
    "timeout": "set GPOKS_TIMEOUT for the whole service",
    "diff_tool": "commands are never run",
    "compared_versions": "a return to an earlier version is an alert too; dismiss it, or set confirm",
    "treat_new_as_changed": "the first poll is the baseline, and no alert",
    "user_visible_url": "alerts link to the URL that is polled",
}


def read_jobs(text: str) -> Reading:
    items: list[object] = []
    defaults: dict[str, Any] = {}
    is_listed = False  # which neither of the other tools reads
    for document in filter(None, load_documents(text)):
        match document:
            case {"resources": list(listed)} | list(listed):
                check_version(document)
                items += listed
                is_listed = True
            case {"job_defaults": _} if "url" not in document:
                defaults = document["job_defaults"] if isinstance(document["job_defaults"], dict) else {}
            case _:
                items.append(document)
    jobs = [_with_defaults(item if isinstance(item, dict) else {"url": item}, defaults) for item in items]
    keys = {key for job in jobs for key in job}
    if keys & _OF_WEBCHANGES:
        dialect = "webchanges"
    else:
        dialect = "yaml" if (is_listed or keys & _OWN) and not keys & _OF_URLWATCH else "urlwatch"
    return Reading(dialect, _jobs(jobs, dialect))


def _with_defaults(job: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The job's own options come first, then the defaults of its kind, then those of all jobs."""
    for kind in "browser" if uses_browser(job) else "url", "all":
        layer = defaults.get(kind)
        for key, value in layer.items() if isinstance(layer, dict) else ():
            if isinstance(value, dict) and isinstance(job.get(key), dict):
                job = job | {key: value | job[key]}
            elif job.get(key) is None:
                job = job | {key: value}
    return job


def _jobs(jobs: Iterable[dict[str, Any]], dialect: str) -> Results:
    for row, job in enumerate(jobs, 1):
        draft = Draft(row, job.get("url") or job.get("navigate"))
        try:
            _read_job(draft, job, dialect)
        except Untranslatable as error:
            yield draft.problem(str(error))
        else:
            yield from draft.finish()


def _read_job(draft: Draft, job: dict[str, Any], dialect: str) -> None:
    """Raises Untranslatable if nothing of the job can be imported."""
    if "command" in job:
        name = f" {quoted(job['name'])}" if isinstance(job.get("name"), str) else ""
        raise Untranslatable(f"the shell job{name} was left out: commands are never run")
    draft.values.update({key: job[key] for key in ("name", "encoding") if job.get(key)})
    draft.add("tags", draft.texts("tags", job.get("tags")))
    if job.get("enabled") is not None:
        if (enabled := flag(job["enabled"])) is None:
            draft.note("enabled was left out; use true or false")
        draft.values["paused"] = enabled is False
    if job.get("kind") not in (None, "url", "browser"):
        draft.note(f"the kind {quoted(job['kind'])} was left out: hooks are never run, so the URL is fetched")
    apply_request(draft, job)
    apply_alerts(draft, job)
    if chain := job.get("filters") or job.get("filter"):
        apply_filters(draft, chain, webchanges=dialect == "webchanges")
    elif dialect != "yaml" and not job.keys() & _OWN:
        draft.caveats.append(_NO_FILTER)
    known = _SHARED | _OF_URLWATCH | _OF_WEBCHANGES | _ALWAYS | _LOOKS
    for key, value in job.items():
        if key in _OWN:
            draft.set_own(key, value)
        elif key in known or not value or (flag(value) is False and key != "timeout"):
            continue
        elif key == "timeout" and _is_within_deadline(value):
            draft.caveats.append(f"timeout is GPOKS_TIMEOUT for all resources, {_DEADLINE} s by default")
        elif key in _IGNORING:
            draft.caveats.append("errors are no change, but are told once if they last; see broken_after")
        else:
            advice = _ADVICE.get(key, "gpoks has no equivalent")
            draft.note(f"the option {quoted(key)} was left out: {advice}")


def _is_within_deadline(timeout: object) -> bool:
    """Whether gpoks waits at least as long. To urlwatch, 0 means for ever."""
    return isinstance(seconds := as_meant(timeout), int | float) and 0 < seconds <= _DEADLINE
