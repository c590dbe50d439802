"""Why a poll failed, and why a request to the service is turned down."""

from enum import StrEnum


class Kind(StrEnum):
    """Why a poll failed. The values are stored and are metric labels."""

    ADDRESS = "address"  # refused by the address guard, or not http(s)
    ROBOTS = "robots"
    DNS = "dns"
    CONNECTION = "connection"
    TLS = "tls"
    TIMEOUT = "timeout"
    THROTTLED = "throttled"  # 429, or 503 with Retry-After: the whole host asks for a pause
    STATUS = "status"  # any other HTTP error status
    REDIRECT = "redirect"
    LIMIT = "limit"  # a stated limit of size, nesting or parse time
    CONTENT = "content"  # the body cannot be decoded or parsed
    EMPTY = "empty"  # an empty body, or a selector that matches nothing
    STAND_IN = "stand_in"  # a robot check, a holding page or a sign-in form in place of the page
    FILTER = "filter"
    BROWSER = "browser"  # none is installed, or it did not start
    INTERNAL = "internal"


class PollError(Exception):
    """A failure with a kind, and a message that names the cause and what to do about it.

    The message is shown to users and logged, so it never holds a header value or a password.
    """

    def __init__(self, kind: Kind, message: str, retry_after: float | None = None) -> None:
        super().__init__(kind, message, retry_after)
        self.kind = kind
        self.message = message
        self.retry_after = retry_after

    def __str__(self) -> str:
        return self.message


class NoMatch(PollError):
    """The page was read, and its selector matches nothing."""


class StorageError(Exception):
    """The database cannot be used just now, or at all; the message names the cause."""


class NotFound(LookupError):
    """A request names something that does not exist."""


class Conflict(Exception):
    """A request is sound, but cannot be carried out as things stand."""


class Refused(ValueError):
    """A request has a wrong value. The message starts with the name of the field at fault."""
