"""What a failed delivery means: who is at fault, and when to try again."""

import random

LONGEST_PAUSE = 5400.0  # of a receiver: about 30 requests a day to a dead one, and a revival is noticed soon
LONGEST_RETRY = 86_400.0  # of a message that was set aside
FIRST_RETRY = 60.0  # of the same

_PATIENCE = 8  # failures in a row, which take about 3 minutes
_PROBE_EVERY = 4  # failures
_QUICK_PROBES = 5


class DeliveryError(Exception):
    """`permanent` if trying again cannot help, and `gone` if the receiver wants nothing more.

    `down` is false if the answer blames the message, and true if the receiver may fail any just now.
    `retry_after` is set if the receiver asks for a pause, and is 0 if it does not say how long.
    """

    def __init__(
        self,
        message: str,
        permanent: bool = False,
        down: bool = True,
        *,
        gone: bool = False,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(message)
        self.permanent, self.down, self.gone, self.retry_after = permanent, down, gone, retry_after


def status_error(status: int, retry_after: float | None) -> DeliveryError:
    """For a status other than 2xx."""
    message = f"the receiver answered {status}"
    if status == 410:
        return DeliveryError(f"{message} (gone), so it is turned off", permanent=True, gone=True)
    if 300 <= status < 400:
        message += "; redirects are not followed"
    if status == 429:
        retry_after = retry_after or 0.0
    return DeliveryError(message, down=status not in (400, 413, 415, 422), retry_after=retry_after)


def backoff(failures: int, longest: float) -> float:
    return min(2.0 ** min(failures, 20), longest) * random.uniform(0.5, 1)


def pause(failures: int, error: DeliveryError) -> float:
    """How long a receiver rests after this many failures in a row."""
    return max(backoff(failures, LONGEST_PAUSE), error.retry_after or 0)


def set_aside_delay(attempts: int) -> float:
    return backoff(attempts + _PATIENCE, LONGEST_RETRY)


def should_probe(error: DeliveryError, failures: int, attempts: int, probes: int) -> bool:
    """Whether to try a later message, to learn if the fault is the oldest message's or the receiver's.

    The receiver has failed `failures` times in a row and the oldest message `attempts` times, and
    `probes` later messages were tried just now. A probe that succeeds arrives out of order, so unless
    the answer blames the message, a short outage is waited out first.
    """
    if error.permanent or error.retry_after is not None:
        return False
    if not error.down:
        return probes == 0 or failures <= _QUICK_PROBES
    never_probed = attempts >= failures
    return probes == 0 and failures >= _PATIENCE and (never_probed or failures % _PROBE_EVERY == 0)
