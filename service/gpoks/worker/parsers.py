"""Runs parsing and diffing in processes that can be killed.

A call starts in the quick lane. One that is still running after `PATIENCE` moves to the slow lane,
or if that is full, is stopped and waits to start again there. So however many pages are stuck, each
holds up the others only once and briefly, and there are never more than two lanes of processes.
"""

import asyncio
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from gpoks.errors import Kind, PollError
from gpoks.worker import parser_process as child

PATIENCE = 0.5
IDLE = 60.0
MEMORY = 2**30
_START_UP = 120.0  # also the grace for a process that is frozen, and so misses its own alarm
_INHERITED = ("PATH", "HOME", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "TMPDIR", "LD_LIBRARY_PATH", "PYTHONHOME")

P = ParamSpec("P")
T = TypeVar("T")
log = logging.getLogger(__name__)


class _Process(asyncio.Protocol):
    """`reply` gets the pickled answer to the last request, or None if the process is gone."""

    reply: asyncio.Future[bytearray | None]

    def __init__(self, channel: socket.socket, memory: int) -> None:
        environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        command = [sys.executable, "-P", "-c", f"from {child.__name__} import main; main()"]
        # Unlike the event loop's subprocesses, Popen uses vfork, whose cost does not grow with the parent.
        self.popen = subprocess.Popen(
            [*command, str(channel.fileno()), str(os.getpid()), str(memory)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[channel.fileno()],
            env=environment,
            start_new_session=True,
        )
        self.modules: set[str] = set()
        self.idle_since = 0.0
        self.transport: asyncio.Transport | None = None
        self.reply = asyncio.get_running_loop().create_future()
        self._buffer = bytearray()

    def ask(self, request: bytes) -> None:
        self.reply = asyncio.get_running_loop().create_future()
        if self.transport and not self.transport.is_closing():
            self.transport.write(request)
        else:
            self.reply.set_result(None)

    async def answers_within(self, seconds: float) -> bool:
        return bool((await asyncio.wait([self.reply], timeout=seconds))[0])

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        size = len(self._buffer) - child.LENGTH.size
        if size >= 0 and size == child.LENGTH.unpack_from(self._buffer)[0]:
            message, self._buffer = self._buffer, bytearray()
            del message[: child.LENGTH.size]
            self.reply.set_result(message)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self.reply.done():
            self.reply.set_result(None)


class Parsers:
    """`size` is the number of processes in each lane; `memory` is each one's address space in bytes."""

    def __init__(self, timeout: float, size: int | None = None, memory: int = MEMORY) -> None:
        size = size or min(os.cpu_count() or 1, 4)
        self._timeout, self._memory = timeout, memory
        self._quick, self._slow = asyncio.Semaphore(size), asyncio.Semaphore(size)
        self._all: set[_Process] = set()
        self._idle: list[_Process] = []  # the last used is used next, so that spare ones expire
        self._dying: set[asyncio.Future[int]] = set()
        self._sweeper: asyncio.TimerHandle | None = None
        self._closed = False

    async def call(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """The result of a module-level function, or its PollError."""
        process: _Process | None = None
        try:
            async with self._quick:
                # Only now, or every waiting page would be held twice.
                request = child.frame((self._timeout, function, args, kwargs))
                process = await self._take(function.__module__)
                process.ask(request)
                if await process.answers_within(PATIENCE):
                    result = await self._result(process)
                    self._rest(process)
                    process = None
                    return cast(T, _unwrap(result))
                if self._slow.locked():
                    self._kill(process)
                    process = None
            async with self._slow:
                if process is None:
                    process = await self._take(function.__module__)
                    process.ask(request)
                await process.answers_within(self._timeout + _START_UP)
                # The process is not kept: a long parse leaves a large heap behind.
                return cast(T, _unwrap(await self._result(process)))
        finally:
            if process:
                self._kill(process)

    async def aclose(self) -> None:
        self._closed = True
        if self._sweeper:
            self._sweeper.cancel()
        self._idle.clear()
        for process in list(self._all):
            self._kill(process)
        if self._dying:
            await asyncio.wait(self._dying)

    async def _take(self, module: str) -> _Process:
        """A process that has imported `module`, so that no start-up is timed."""
        if self._closed:
            raise _stopping()
        while self._idle and self._idle[-1].popen.poll() is not None:
            self._kill(self._idle.pop())
        process = self._idle.pop() if self._idle else await self._start()
        if module not in process.modules:
            try:
                process.ask(child.frame((_START_UP, child.load, (module,), {})))
                await process.answers_within(_START_UP)
                _unwrap(await self._result(process))
            except BaseException:
                self._kill(process)
                raise
            process.modules.add(module)
        return process

    async def _start(self) -> _Process:
        ours, theirs = socket.socketpair()
        process = None
        try:
            with theirs:
                process = started = _Process(theirs, self._memory)
            self._all.add(process)
            await asyncio.get_running_loop().create_unix_connection(lambda: started, sock=ours)
        except BaseException:
            ours.close()
            if process:
                self._kill(process)
            raise
        return process

    async def _result(self, process: _Process) -> tuple[int, Any]:
        """The reply, if it leaves the process fit for another call."""
        if process.reply.done() and (message := process.reply.result()) is not None:
            reply: tuple[int, Any] = pickle.loads(message)
            if reply[0] != child.EXHAUSTED:
                return reply
            cause = "needed too much memory or nesting"
        elif self._closed:
            raise _stopping()
        elif not process.reply.done() or await asyncio.shield(self._kill(process)) == -signal.SIGALRM:
            raise PollError(
                Kind.LIMIT,
                f"parsing took more than {self._timeout:g} s and was stopped; "
                "raise GPOKS_PARSE_TIMEOUT, or set raw on the resource to compare bytes",
            )
        else:
            cause = "crashed or was killed"
        raise PollError(
            Kind.LIMIT,
            f"the parser {cause} (its limits are {self._memory // 2**20} MiB and GPOKS_PARSE_TIMEOUT); "
            "if this recurs, set raw on the resource to compare bytes",
        )

    def _kill(self, process: _Process) -> asyncio.Future[int]:
        """The future holds the exit status."""
        self._all.discard(process)
        process.popen.kill()
        if process.transport:
            process.transport.abort()
        ended = asyncio.get_running_loop().run_in_executor(None, process.popen.wait)
        self._dying.add(ended)
        ended.add_done_callback(self._dying.discard)
        return ended

    def _rest(self, process: _Process) -> None:
        if self._closed:
            return
        loop = asyncio.get_running_loop()
        process.idle_since = loop.time()
        self._idle.append(process)
        self._sweeper = self._sweeper or loop.call_later(IDLE, self._sweep)

    def _sweep(self) -> None:
        loop = asyncio.get_running_loop()
        while self._idle and self._idle[0].idle_since + IDLE <= loop.time() + 0.01:
            self._kill(self._idle.pop(0))
        self._sweeper = loop.call_at(self._idle[0].idle_since + IDLE, self._sweep) if self._idle else None


def _stopping() -> PollError:
    return PollError(Kind.INTERNAL, "the service is shutting down; try again when it is back")


def _unwrap(reply: tuple[int, Any]) -> Any:
    kind, value = reply
    if kind == child.REFUSED:
        raise value
    if kind == child.BUG:
        log.error("A parser failed:\n%s", value[1])
        raise PollError(Kind.INTERNAL, f"the parser failed with {value[0]}; the log has the details")
    return value
