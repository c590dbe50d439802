"""Which of the URLs that a site lists may be fetched on its word."""

from gpoks.content.patterns import compile_pattern
from gpoks.errors import PollError
from gpoks.fetching.guard import Guard
from gpoks.fetching.urls import check_url, target_of
from gpoks.storage.source_records import StoredSource
from gpoks.storage.url_keys import site_of


class Scope:
    def __init__(self, root: StoredSource, guard: Guard) -> None:
        spec, self._guard = root.spec, guard
        self._site = None if spec.any_host else site_of(target_of(root.url))
        self._pattern = compile_pattern(spec.pattern) if spec.pattern else None

    def is_elsewhere(self, url: str) -> bool:
        try:
            return self._site not in (None, site_of(target_of(url)))
        except ValueError:
            return False

    def may_fetch(self, url: str) -> bool:
        """It is on the source's host, has no password, and passes the checks of any resource's URL."""
        try:
            self._guard.check_url(check_url(url))
        except (ValueError, PollError):
            return False
        return not (target_of(url).userinfo or self.is_elsewhere(url))

    def matches(self, url: str) -> bool:
        return self._pattern is None or self._pattern.search(url.encode()) is not None

    def includes(self, url: str) -> bool:
        """Whether it is a page of the site that is watched."""
        return self.matches(url) and self.may_fetch(url)
