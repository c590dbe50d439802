"""The methods of `Allocator` that deal with hints, their sources and the trust in them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from gpoks.allocation.controls import Controls
from gpoks.allocation.hosts import NO_HOST
from gpoks.allocation.records import Trust


class HintMethods(Controls):
    """A part of `Allocator`. Keys that it does not have are ignored."""

    def hint(self, key: Hashable, now: float) -> bool:
        """Take note that the key may have changed, as heard at `now`. Returns whether the key is known.

        A hint is evidence, weighed by how the host's earlier ones turned out, and never an order. One from
        before the key's last successful poll is ignored. One for a key in flight counts for its next poll.
        """
        return bool(self.hint_many((key,), now))

    def hint_many(self, keys: Iterable[Hashable], now: float) -> int:
        """`hint` for each key. Returns how many were known."""
        now = self._note_time(now)
        if rows := self._table.known_rows(keys):
            self._engine.listen().note_hints(rows, now)
        return len(rows)

    def cover(self, source: Hashable, keys: Iterable[Hashable], now: float) -> None:
        """Say that polls of `source`, such as a sitemap, bring hints about `keys`. Replaces an earlier list.

        The source is then polled as often as its hints are worth, and its pages less while it is read and
        says nothing of them. When you `observe` it, moved dates are no change: `changed` is for its own news.
        """
        self._note_time(now)
        if (row := self._table.rows.get(source)) is not None:
            engine, listener = self._engine, self._engine.listen()
            engine.learn()
            engine.note_rows_changed(listener.sources.list_pages(row, list(dict.fromkeys(keys))).tolist())
            engine.note_row_changed(row)
            listener.sources_read.add(row)
            engine.note_edit()

    def trust(self, host: Hashable) -> Trust | None:
        """What has been learned about the host's hints; None if it has sent none."""
        number = NO_HOST if host is None else self._hosts.numbers.get(host)
        if number is None or not (listener := self._plan.listener):
            return None
        self._engine.learn()
        return listener.hints.trust.report(number)

    def unsaved_trust(self) -> dict[Any, bytes]:
        """By host, the trust that has changed since the last call, to be stored and given to `load_trust`."""
        if not (listener := self._plan.listener):
            return {}
        self._engine.learn()
        return listener.hints.trust.take_unsaved()

    def load_trust(self, states: Mapping[Any, bytes]) -> list[Any]:
        """Restore trust by host. Returns the hosts whose state was damaged and is ignored."""
        if not states:
            return []
        listener = self._engine.listen()
        self._engine.learn()
        self._engine.note_edit(urgent=True)
        return listener.hints.trust.restore(states)
