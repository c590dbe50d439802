"""What a receiver does with a text, and how much of one it takes."""

from bisect import bisect_right
from typing import NamedTuple

from gpoks.notifications.markup import disarm


class Medium(NamedTuple):
    chat: bool = False  # It may read markup in the text.
    limit: int = 30_000  # for the subject and the body together, as `size` counts

    def quote(self, text: str) -> str:
        """A page's text, made safe to put in a message."""
        return disarm(text) if self.chat else text


def size(text: str) -> int:
    """The length by the strictest count: in UTF-16 units, and with &, < and > as HTML escapes them."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2 + 4 * sum(map(text.count, "&<>"))


def clip(text: str, limit: int) -> str:
    if size(text) <= limit:
        return text
    kept = bisect_right(range(1, limit), limit - 1, key=lambda length: size(text[:length]))
    return text[:kept] + "…"
