"""urlwatch's urls.yaml: one YAML document for each job."""

from collections.abc import Iterable
from typing import Any

import yaml

from gpoks.importing import limits
from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.entries import Reading, Results, UnreadableFile
from gpoks.importing.urlwatch_filters import apply_filters

_TARGETS = ("url", "navigate", "command")
_CARRIED = {*_TARGETS, "kind", "name", "tags", "enabled", "headers", "cookies", "useragent", "encoding"}
_CARRIED |= {"filter", "method", "data"}
# What these ask for is what gpoks always does: a failed poll is retried and is not a change.
_ALWAYS = {"ignore_connection_errors", "ignore_http_error_codes", "ignore_timeout_errors"}
_ALWAYS |= {"ignore_too_many_redirects", "ignore_incomplete_reads"}
_ADVICE = {
    "ssl_no_verify": "certificates are always verified, so add this site's to GPOKS_CA_BUNDLE",
    "http_proxy": "set GPOKS_PROXY for the whole service",
    "https_proxy": "set GPOKS_PROXY for the whole service",
    "timeout": "set GPOKS_TIMEOUT for the whole service",
    "diff_tool": "commands are never run",
}


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Keeps scalars as typed: a name such as `no` or a token such as `0012` is text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        repeats = [key for key, _ in node.value if key.value in _TARGETS][1:]
        if repeats and len({key.value for key, _ in node.value if key.value in _TARGETS}) <= len(repeats):
            raise UnreadableFile(
                f"A second job starts at line {repeats[0].start_mark.line + 1} without a separator; "
                "put a line of --- between jobs."
            )
        return super().construct_mapping(node, deep)


for _kind in "bool", "int", "float", "timestamp", "value", "binary":
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_yaml_str)


def read_jobs(text: str) -> Reading:
    limits.check(len(text), limits.YAML_BYTES, "characters of YAML")
    try:
        _check_size(text)
        documents = list(yaml.load_all(text, _Loader))
    except yaml.YAMLError as error:
        if "nesting" in str(getattr(error, "problem", "")):  # libyaml looks ahead and has its own limit
            limits.check_depth(limits.DEPTH + 1)
        # The parser's own message quotes the file, where there may be a secret.
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        if isinstance(error, yaml.constructor.ConstructorError):
            raise UnreadableFile(
                f"The YAML has a tag or key{where} that is not plain data; remove it."
            ) from None
        raise UnreadableFile(
            f"The YAML is not valid{where}; check its quotes, and indent with plain spaces."
        ) from None
    jobs = (job for item in documents if item for job in (item if isinstance(item, list) else [item]))
    return Reading("urlwatch", _jobs(jobs))


def _check_size(text: str) -> None:
    """Measure nesting and aliases from the parser's events, before anything is built from them."""
    anchors: dict[str | None, tuple[int, int]] = {}  # the size and height of each
    opened: list[tuple[str | None, int]] = []
    deepest = [0]
    total = aliased = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.DocumentStartEvent):
            anchors.clear()
            aliased = 0
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            deepest.append(len(opened))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), depth = opened.pop(), deepest.pop()
            anchors[anchor] = total - before, depth - len(opened)
            deepest[-1] = max(deepest[-1], depth)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (size := 1 + len(event.value) // 100), 0
            total += size
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                limits.check_depth(limits.DEPTH + 1)
            size, height = anchors.get(event.anchor, (1, 0))
            total, aliased = total + size, aliased + size
            deepest[-1] = max(deepest[-1], len(opened) + height)
            limits.check(aliased, limits.JOB_NODES, "values repeated by aliases in a job", "write them out")
            limits.check(total, limits.NODES, "values once its aliases are expanded")
        limits.check_depth(deepest[-1])


def _jobs(jobs: Iterable[object]) -> Results:
    for row, job in enumerate(jobs, 1):
        yield from _job(row, job if isinstance(job, dict) else {"url": job})


def _job(row: int, job: dict[str, Any]) -> Results:
    draft = Draft(row, job.get("url") or job.get("navigate"))
    if "command" in job:
        name = f" {quoted(job['name'])}" if isinstance(job.get("name"), str) else ""
        yield draft.problem(f"the shell job{name} was left out: commands are never run")
        return
    if job.get("data") is not None or str(job.get("method") or "GET").upper() != "GET":
        yield draft.problem("the job sends POST data or uses another method, and gpoks only sends GET")
        return
    if job.get("navigate"):
        draft.note("this browser job (navigate) is now fetched without running JavaScript; check its text")
    draft.values.update({key: job[key] for key in ("name", "encoding") if job.get(key)})
    draft.add("tags", draft.texts("tags", job.get("tags")))
    if job.get("enabled") is not None:
        if (enabled := flag(job["enabled"])) is None:
            draft.note("enabled was left out; use true or false")
        draft.values["paused"] = enabled is False
    if cookies := draft.mapping("cookies", job.get("cookies")):
        draft.add_headers({"Cookie": "; ".join(f"{name}={value or ''}" for name, value in cookies.items())})
    if job.get("useragent"):
        draft.add_headers({"User-Agent": job["useragent"]})
    draft.add_headers(job.get("headers"))
    apply_filters(draft, job.get("filter"))
    for key, value in job.items():
        if key not in _CARRIED | _ALWAYS and value and flag(value) is not False:
            draft.note(
                f"the option {quoted(key)} was left out: {_ADVICE.get(key, 'gpoks has no equivalent')}"
            )
    yield from draft.finish()
