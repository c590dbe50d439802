"""The child's side of `Parsers`: runs one call at a time, and dies when a call takes too long.

A message either way is an 8-byte length and a pickle. Keep this module's imports few and small.
"""

import contextlib
import ctypes
import importlib
import os
import pickle
import resource
import signal
import socket
import struct
import sys
import traceback
from typing import Any

from gpoks.errors import PollError

LENGTH = struct.Struct("!Q")
RESULT, REFUSED, EXHAUSTED, BUG = range(4)
_PR_SET_PDEATHSIG = 1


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


def _answer(request: bytes) -> bytes:
    reply: tuple[int, Any]
    try:
        timeout, function, args, kwargs = pickle.loads(request)
        signal.setitimer(signal.ITIMER_REAL, timeout)
        return frame((RESULT, function(*args, **kwargs)))
    except PollError as error:
        reply = REFUSED, error
    except (MemoryError, RecursionError):
        reply = EXHAUSTED, None
    except Exception as error:  # noqa: BLE001 (the parent logs it, and it counts as an internal error)
        reply = BUG, (type(error).__name__, traceback.format_exc())
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return frame(reply)


def main() -> None:
    descriptor, parent, memory = map(int, sys.argv[1:])
    _confine(memory)
    if os.getppid() != parent:
        return
    with socket.socket(fileno=descriptor) as channel, contextlib.suppress(ConnectionError):
        incoming = channel.makefile("rb", 2**17)
        while len(head := incoming.read(LENGTH.size)) == LENGTH.size:
            channel.sendall(_answer(incoming.read(LENGTH.unpack(head)[0])))
