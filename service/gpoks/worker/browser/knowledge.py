"""What a worker remembers of the pages that it has rendered. It holds credentials, so it is never stored."""

import hashlib
from dataclasses import dataclass

from gpoks.fetching.options import RequestOptions
from gpoks.options import options_of
from gpoks.worker.browser.recordings import Recording
from gpoks.worker.browser.sessions import Session
from gpoks.worker.jobs import Job

FIRST_REPLAYS, MOST_REPLAYS = 8, 32
_DISTRUST = 8  # renders that must agree with the recording, once one has not
_MOST_BYTES = 64 * 2**20


@dataclass(slots=True)
class KnownPage:
    session: Session | None = None
    recording: Recording | None = None
    fingerprint: str | None = None  # of the text that the recorded answers gave
    replays: int = 0  # since the last render
    agreements: int = 0  # renders in a row that bore the recording out; below 0 while it is distrusted

    @property
    def is_trusted(self) -> bool:
        return self.recording is not None and self.agreements >= 0

    @property
    def is_due_a_render(self) -> bool:
        return not self.is_trusted or self.replays >= min(FIRST_REPLAYS << self.agreements, MOST_REPLAYS)

    def note_check(self, agreed: bool) -> None:
        """The answers were the same. If the text was not, the page depends on the clock or on chance."""
        self.agreements = min(self.agreements + 1, 8) if agreed else -_DISTRUST

    @property
    def size(self) -> int:
        return 500 + sum(part.size for part in (self.session, self.recording) if part)


class KnownPages:
    """One for each resource, while it asks for the same. The least recently polled are forgotten first."""

    def __init__(self) -> None:
        self._pages: dict[int, tuple[bytes, KnownPage, int]] = {}
        self._bytes = 0

    def take(self, job: Job) -> KnownPage:
        request, page, size = self._pages.pop(job.resource_id, (b"", KnownPage(), 0))
        self._bytes -= size
        return page if request == _request_of(job) else KnownPage()

    def put(self, job: Job, page: KnownPage) -> None:
        self.take(job)  # An earlier poll of the resource may have ended meanwhile.
        size = page.size
        self._pages[job.resource_id] = _request_of(job), page, size
        self._bytes += size
        while self._bytes > _MOST_BYTES:
            self._bytes -= self._pages.pop(next(iter(self._pages)))[2]


def _request_of(job: Job) -> bytes:
    options = [getattr(job, name) for name in options_of(RequestOptions)]
    return hashlib.sha256(repr([job.url, options]).encode()).digest()
