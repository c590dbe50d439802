"""The child's side of `Parsers`: runs one call at a time, and dies when a call takes too long.

A message either way is an 8-byte length and a pickle: of a timeout and a `Request`, or of a list of replies.
Keep this module's imports few and small.
"""

import contextlib
import ctypes
import importlib
import io
import os
import pickle
import resource
import signal
import socket
import struct
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gpoks.errors import PollError

LENGTH = struct.Struct("!Q")
RESULT, REFUSED, EXHAUSTED, BUG = range(4)
_PR_SET_PDEATHSIG = 1
_LONGEST_BATCH = 0.1  # seconds, after which the replies so far are sent, and the other calls left out

Reply = tuple[int, Any]  # one of the four kinds above, and its value


class Call(NamedTuple):
    function: Callable[..., Any]
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


class Request(NamedTuple):
    calls: int
    pickles: bytes  # one for each call; they share a memo, so that a class is looked up only once


def request_for(calls: Iterable[Call], most_bytes: int = 0) -> Request:
    """For the first call, and as many of the next as fit. It is a copy, so make it only when it is sent."""
    stream, count, size = io.BytesIO(), 0, 0
    pickler = pickle.Pickler(stream, pickle.HIGHEST_PROTOCOL)
    for call in calls:
        pickler.dump(tuple(call))
        if count and stream.tell() > most_bytes:
            stream.truncate(size)
            break
        count, size = count + 1, stream.tell()
    return Request(count, stream.getvalue())


def frame(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def load(module: str) -> None:
    importlib.import_module(module)


def _confine(memory: int) -> None:
    # The parent decides when to stop: it may still want this answer while it shuts down.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # The default action ends the process even inside C code, where no Python handler would run.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError, OSError):  # already lower, or not supported
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    if sys.platform == "linux":  # elsewhere, a stuck orphan lives until its alarm
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        with contextlib.suppress(OSError):  # Being woken then takes no core from the event loop.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _answer(timeout: float, request: Request) -> bytes:
    """The replies to the first few calls, or else one failure, which does not say whose it is."""
    replies, stop_at = [], time.monotonic() + _LONGEST_BATCH
    calls = pickle.Unpickler(io.BytesIO(request.pickles))
    try:
        for _ in range(request.calls):
            function, args, kwargs = calls.load()
            signal.setitimer(signal.ITIMER_REAL, timeout)
            try:
                replies.append((RESULT, function(*args, **kwargs)))
            except PollError as error:
                replies.append((REFUSED, error))
            if time.monotonic() > stop_at:
                break
        return frame(replies)
    except (MemoryError, RecursionError):
        failure: Reply = EXHAUSTED, None
    except Exception as error:  # noqa: BLE001 (the parent logs it, and it counts as an internal error)
        failure = BUG, (type(error).__name__, traceback.format_exc())
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return frame([failure])


def main() -> None:
    descriptor, parent, memory = map(int, sys.argv[1:])
    _confine(memory)
    if os.getppid() != parent:
        return
    with socket.socket(fileno=descriptor) as channel, contextlib.suppress(ConnectionError):
        incoming = channel.makefile("rb", 2**17)
        while len(head := incoming.read(LENGTH.size)) == LENGTH.size:
            channel.sendall(_answer(*pickle.loads(incoming.read(LENGTH.unpack(head)[0]))))
