"""What the requests of a render say about its result: whether it is whole, and where its text comes from."""

from collections.abc import Sequence

from gpoks.errors import Kind, PollError
from gpoks.fetching.urls import MAX_URL, same_origin
from gpoks.worker.browser.exchanges import Exchange, PageRequest
from gpoks.worker.browser.memos import Memo, tag_of
from gpoks.worker.browser.tracing import RenderTrace
from gpoks.worker.jobs import Job

_MOST_NEEDED = 200
_LONGEST_OFFERED_BODY = 10_000
_ORDINARY_HEADERS = (
    *("accept", "user-agent", "referer", "origin", "cookie", "content-type", "sec-", "cache-control"),
    *("pragma", "priority", "x-requested-with"),
)


def data_of(exchanges: Sequence[Exchange]) -> list[tuple[PageRequest, bytes]]:
    """The answers that may hold watched text, other than the page's own document."""
    return [
        (each.request, each.answer.body)
        for each in exchanges
        if each.answer
        and 200 <= each.answer.status < 300
        and each.request.kind in ("XHR", "Fetch", "Document")
    ]


def check_whole(job: Job, exchanges: Sequence[Exchange], traced: RenderTrace) -> tuple[str, ...]:
    """Returns warnings. Raises PollError if the page differs for want of something that it needs.

    Otherwise "Loading…" or "Something went wrong" would be told of as a change.
    """
    latest: dict[object, Exchange] = {}
    for each in exchanges:
        if not (each.is_pending and each.request.identity in latest):
            latest[each.request.identity] = each
    failed = [each for each in latest.values() if each.failure and each.request.kind != "Page"]
    if not failed:
        return ()
    if traced.fingerprint is None or traced.fingerprint != job.fingerprint:
        needed = Memo.of(job.body_hash).needed
        for each in failed:
            if tag_of(each.request) in needed:
                raise _incomplete(each)
        if traced.is_shell:
            raise _incomplete(failed[0])
    others = f", and {len(failed) - 1} more" if len(failed) > 1 else ""
    return (f"the page was read without {_describe(min(failed, key=_describe))}{others}",)


def _describe(exchange: Exchange) -> str:
    return f"{exchange.request.place:.200} ({exchange.failure})"


def _incomplete(exchange: Exchange) -> PollError:
    return PollError(Kind.CONTENT, f"the page could not load {_describe(exchange)}, so it is not whole")


def memo_for(job: Job, exchanges: Sequence[Exchange], traced: RenderTrace) -> Memo:
    data = [request for request, _ in data_of(exchanges)]
    code = [
        each.request
        for each in exchanges
        if each.request.is_code and not each.failure and same_origin(each.request.place, job.url)
    ]
    needed = dict.fromkeys(map(tag_of, [*(data[index] for index in traced.used), *code]))
    memo = Memo(sorted(list(needed)[:_MOST_NEEDED]))
    if traced.only_json is not None and _can_be_watched(job, source := data[traced.only_json]):
        memo.json_url, memo.share = source.target.url, round(traced.share, 2)
        memo.json_body = source.body.decode(errors="replace") or None
    return memo


def _can_be_watched(job: Job, request: PageRequest) -> bool:
    """Whether a plain poll could make the request, and nothing in it can stem from the resource's secrets."""
    has_secrets = job.headers or job.body or any("value" in step for step in job.steps)
    is_json = request.body.startswith((b"{", b"[")) and len(request.body) <= _LONGEST_OFFERED_BODY
    return (
        not (has_secrets or job.filters.product)
        and (request.method == "GET" or (request.method == "POST" and is_json))
        and len(request.target.url) <= MAX_URL
        and all(name.startswith(_ORDINARY_HEADERS) for name in request.headers)
    )
