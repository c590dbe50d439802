"""What a resource's earlier changes showed, in a few KB of JSON."""

from typing import Any

VERSION = 1
_MOST_ENTRIES = 48


class NoiseMemory:
    """Lists of whole numbers, by key. The entries that were written longest ago are forgotten first."""

    def __init__(self, stored: dict[str, Any] | None) -> None:
        entries = (
            stored.get("entries") if isinstance(stored, dict) and stored.get("version") == VERSION else None
        )
        # A list of pairs, because a database may reorder the keys of an object.
        try:
            self._entries: dict[str, Any] = dict(entries or ())
        except (TypeError, ValueError):
            self._entries = {}

    def get(self, key: str, length: int) -> list[int] | None:
        entry = self._entries.get(key)
        valid = isinstance(entry, list) and len(entry) == length and all(type(one) is int for one in entry)
        return entry if valid else None

    def has(self, key: str) -> bool:
        return key in self._entries

    def put(self, key: str, *numbers: int) -> None:
        self._entries.pop(key, None)
        self._entries[key] = list(numbers)

    def stored(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "entries": [list(entry) for entry in self._entries.items()][-_MOST_ENTRIES:],
        }
