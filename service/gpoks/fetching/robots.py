"""robots.txt as in RFC 9309: the rules for one user agent, and a bounded cache of them."""

import asyncio
import codecs
import re
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from protego import Protego

from gpoks.clock import Clock
from gpoks.errors import Kind, PollError

MAX_SIZE = 512 * 1024
MAX_CRAWL_DELAY = 43_200.0  # with more, each request that the delay allows would go to robots.txt itself
# For how many seconds each result of reading the file is kept.
KEEP_RULES = 86_400.0
KEEP_OLD_RULES = 300.0  # between tries, while a fresh copy cannot be had
KEEP_SERVER_ERROR = 10.0
KEEP_UNREACHABLE = 1.0  # the coordinator backs off; this only spares the jobs already waiting
CACHE_BYTES = 64 * 2**20
_ENTRY_BYTES, _RULE_BYTES = 400, 300  # estimates of the memory that each takes

_TOKEN = re.compile(r"[^\s/;(,]*")
_AGENT = re.compile(r"user[- ]?agent\s*[:\s]\s*(.*)", re.IGNORECASE)
# Protego accepts common misspellings of "disallow", so they are passed on to it.
_RULE = re.compile(r"(?:di[as]+l+[ao]?w|allow|crawl[- ]delay)\b", re.IGNORECASE)


def product_token(user_agent: str) -> str:
    """The name that robots.txt knows an agent by: "gpoks" for "GPOKS/1.0 (change monitor)"."""
    match = _TOKEN.match(user_agent.strip())
    return match[0].lower() if match else ""


def _lines_for(text: str, token: str) -> list[str]:
    """The rules of the groups that name `token`, or else of those for `*`.

    Protego would keep every group, which for many agents with many rules takes quadratic time.
    """
    groups: dict[str, list[str]] = {}
    agents: set[str] = set()
    in_rules = False
    for raw in re.split(r"[\r\n]+", text):
        line = raw.partition("#")[0].strip()
        if match := _AGENT.match(line):
            if in_rules:
                agents, in_rules = set(), False
            name = product_token(match[1])
            if (name := name if name == "*" else name.rstrip("*")) in (token, "*"):
                agents.add(name)
                groups.setdefault(name, [])
        elif _RULE.match(line):
            in_rules = True
            for name in agents:
                groups[name].append(line)
    return groups.get(token, groups.get("*", []))


class Rules:
    """What a robots.txt asks of the agent named `token`. `size` estimates its bytes in memory."""

    __slots__ = ("_parsed", "crawl_delay", "size")

    def __init__(self, body: bytes = b"", token: str = "") -> None:
        utf16 = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        lines = _lines_for(body.decode("utf-16" if utf16 else "utf-8-sig", "replace"), token)
        text = "\n".join(["User-agent: *", *lines])
        self._parsed = Protego.parse(text) if lines else None
        delay = self._parsed.crawl_delay("*") if self._parsed else None
        self.crawl_delay = min(delay or 0.0, MAX_CRAWL_DELAY)
        self.size = _RULE_BYTES * (len(lines) + 5) + 3 * len(text) if lines else 0

    def allows(self, url: str) -> bool:
        return self._parsed is None or self._parsed.can_fetch(url, "*")


NO_RULES = Rules()


@dataclass(slots=True)
class _Entry:
    value: Rules | tuple[Kind, str]  # or why the file could not be read
    expires: float
    failed: bool = False

    @property
    def size(self) -> int:
        return _ENTRY_BYTES + (self.value.size if isinstance(self.value, Rules) else 0)


class RobotsCache:
    """Rules by origin, the least recently used going first. One job at a time reads an origin's file."""

    def __init__(self, clock: Clock, most_bytes: int = CACHE_BYTES) -> None:
        self._now = clock.monotonic
        self._free_bytes = most_bytes
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._reading: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    def crawl_delay(self, origin: str) -> float:
        """The origin's Crawl-delay as last read, even if that copy has expired. 0 if there is none."""
        entry = self._entries.get(origin)
        return entry.value.crawl_delay if entry and isinstance(entry.value, Rules) else 0.0

    async def rules(self, origin: str, read: Callable[[], Awaitable[Rules]], *, retry: bool) -> Rules:
        """The cached rules, or else those from `read`. If that fails and no older copy exists, raises why.

        A failure is cached too. `retry` reads again without waiting for it to expire.
        """
        entry = seen = self._entries.get(origin)
        if entry is None or entry.expires <= self._now() or (retry and entry.failed):
            lock = self._reading.setdefault(origin, asyncio.Lock())
            async with lock:
                entry = self._entries.get(origin)
                if entry is None or entry is seen:  # no other job read it while this one waited
                    entry = await self._refresh(entry, read)
                    self._store(origin, entry)
        else:
            self._entries.move_to_end(origin)
        if isinstance(entry.value, Rules):
            return entry.value
        raise PollError(*entry.value)

    async def _refresh(self, old: _Entry | None, read: Callable[[], Awaitable[Rules]]) -> _Entry:
        try:
            return _Entry(await read(), self._now() + KEEP_RULES)
        except PollError as error:
            if error.kind is Kind.THROTTLED:
                raise  # the gate remembers it, for as long as the host asked
            if old and isinstance(old.value, Rules):
                keep = max(KEEP_OLD_RULES, 3 * old.value.crawl_delay)  # most requests should go to pages
                return _Entry(old.value, self._now() + keep, failed=True)
            keep = KEEP_SERVER_ERROR if error.kind is Kind.ROBOTS else KEEP_UNREACHABLE
            return _Entry((error.kind, error.message), self._now() + keep, failed=True)

    def _store(self, origin: str, entry: _Entry) -> None:
        if old := self._entries.pop(origin, None):
            self._free_bytes += old.size
        self._free_bytes -= entry.size
        while self._free_bytes < 0 and self._entries:
            self._free_bytes += self._entries.popitem(last=False)[1].size
        self._entries[origin] = entry
