"""Limits that several readers share, and the errors for a file that is too large or damaged."""

from gpoks.errors import Kind, PollError

MAX_JSON_DEPTH = 256
MAX_PARTS = 10_000  # of an office document


def too_large(what: str, limit: int) -> PollError:
    return PollError(
        Kind.LIMIT,
        f"{what} is over the limit of {limit:,} bytes; raise GPOKS_MAX_BODY, or set raw to compare its bytes",
    )


def damaged(what: str, cause: Exception) -> PollError:
    return PollError(
        Kind.CONTENT, f"{what} is cut off or damaged ({str(cause)[:200]!r}); if it stays so, set raw"
    )
