"""Runs parsing and diffing in processes that can be killed.

A call starts in the quick lane. One that is still running after `PATIENCE` moves to the slow lane,
or if that is full, is stopped and waits to start again there. So however many pages are stuck, each
holds up the others only briefly, and there are never more than two lanes of processes.
"""

import asyncio
import logging
import os
import pickle
import signal
import socket
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from gpoks.errors import Kind, PollError
from gpoks.worker import parser_process as child
from gpoks.worker.parser_batches import Batches
from gpoks.worker.parser_handle import ParserHandle
from gpoks.worker.parser_process import Call, Reply, Request, request_for

PATIENCE = 0.5
IDLE = 60.0
MEMORY = 2**30
_START_UP = 120.0  # also the grace for a process that is frozen, and so misses its own alarm

P = ParamSpec("P")
T = TypeVar("T")
log = logging.getLogger(__name__)


class Parsers:
    """`size` is the number of processes in each lane; `memory` is each one's address space in bytes."""

    def __init__(self, timeout: float, size: int | None = None, memory: int = MEMORY) -> None:
        size = size or min(os.cpu_count() or 1, 4)
        self._timeout, self._memory = timeout, memory
        self._quick, self._slow = asyncio.Semaphore(size), asyncio.Semaphore(size)
        self._batches = Batches(self._quick, size, self._try_batch)
        self._all: set[ParserHandle] = set()
        self._idle: list[ParserHandle] = []  # the last used is used next, so that spare ones expire
        self._dying: set[asyncio.Future[int]] = set()
        self._sweeper: asyncio.TimerHandle | None = None
        self._closed = False

    async def call(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """The result of a module-level function, or its PollError."""
        call = Call(function, args, kwargs)
        reply = await self._batches.reply_to(call) if self._quick.locked() else None
        return cast(T, _unwrap(reply or await self._call_alone(call)))

    async def _call_alone(self, call: Call) -> Reply:
        process: ParserHandle | None = None
        try:
            async with self._quick:
                request = request_for([call])
                process = await self._take(call.function.__module__)
                process.ask(request, self._timeout)
                if await process.answers_within(PATIENCE):
                    [reply] = await self._replies(process)
                    self._rest(process)
                    process = None
                    return reply
                if self._slow.locked():
                    self._kill(process)
                    process = None
            async with self._slow:
                if process is None:
                    process = await self._take(call.function.__module__)
                    process.ask(request, self._timeout)
                await process.answers_within(self._timeout + _START_UP)
                # The process is not kept: a long parse leaves a large heap behind.
                [reply] = await self._replies(process)
                return reply
        finally:
            if process:
                self._kill(process)

    async def _try_batch(self, module: str, request: Request) -> list[Reply]:
        process: ParserHandle | None = None
        try:
            process = await self._take(module)
            process.ask(request, self._timeout)
            await process.answers_within(PATIENCE)
            replies = await self._replies(process)
            self._rest(process)
            process = None
            return [] if replies[0][0] == child.BUG else replies
        except (PollError, OSError):
            return []  # Alone, the call at fault will meet this again.
        finally:
            if process:
                self._kill(process)

    async def aclose(self) -> None:
        self._closed = True
        if self._sweeper:
            self._sweeper.cancel()
        self._idle.clear()
        await self._batches.aclose()
        for process in list(self._all):
            self._kill(process)
        if self._dying:
            await asyncio.wait(self._dying)

    async def _take(self, module: str) -> ParserHandle:
        """A process that has imported `module`, so that no start-up is timed."""
        if self._closed:
            raise _stopping()
        while self._idle and self._idle[-1].popen.poll() is not None:
            self._kill(self._idle.pop())
        process = self._idle.pop() if self._idle else await self._start()
        if module not in process.modules:
            try:
                process.ask(request_for([Call(child.load, (module,), {})]), _START_UP)
                await process.answers_within(_START_UP)
                _unwrap(*await self._replies(process))
            except BaseException:
                self._kill(process)
                raise
            process.modules.add(module)
        return process

    async def _start(self) -> ParserHandle:
        ours, theirs = socket.socketpair()
        process = None
        try:
            with theirs:
                process = started = ParserHandle(theirs, self._memory)
            self._all.add(process)
            await asyncio.get_running_loop().create_unix_connection(lambda: started, sock=ours)
        except BaseException:
            ours.close()
            if process:
                self._kill(process)
            raise
        return process

    async def _replies(self, process: ParserHandle) -> list[Reply]:
        """Raises PollError unless the process is fit for another call."""
        if process.reply.done() and (message := process.reply.result()) is not None:
            replies: list[Reply] = pickle.loads(message)
            if replies[0][0] != child.EXHAUSTED:
                return replies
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

    def _kill(self, process: ParserHandle) -> asyncio.Future[int]:
        """The future holds the exit status."""
        self._all.discard(process)
        process.popen.kill()
        if process.transport:
            process.transport.abort()
        ended = asyncio.get_running_loop().run_in_executor(None, process.popen.wait)
        self._dying.add(ended)
        ended.add_done_callback(self._dying.discard)
        return ended

    def _rest(self, process: ParserHandle) -> None:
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


def _unwrap(reply: Reply) -> Any:
    kind, value = reply
    if kind == child.REFUSED:
        raise value
    if kind == child.BUG:
        log.error("A parser failed:\n%s", value[1])
        raise PollError(Kind.INTERNAL, f"the parser failed with {value[0]}; the log has the details")
    return value
