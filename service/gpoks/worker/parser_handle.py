"""The parent's side of one parser process: starting it, and exchanging messages with it."""

import asyncio
import os
import socket
import subprocess
import sys
from typing import cast

from gpoks.worker import parser_process as child

_INHERITED = ("PATH", "HOME", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "TMPDIR", "LD_LIBRARY_PATH", "PYTHONHOME")
# Left alone, glibc hands back the memory of each page's tree, and takes it again a page fault at a time.
_KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(16 * 2**20), "MALLOC_MMAP_THRESHOLD_": str(4 * 2**20)}


class ParserHandle(asyncio.Protocol):
    """`reply` gets the pickled answer to the last request, or None if the process is gone."""

    reply: asyncio.Future[bytearray | None]

    def __init__(self, channel: socket.socket, memory: int) -> None:
        environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        environment |= _KEEP_FREED_MEMORY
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

    def ask(self, request: child.Request, timeout: float) -> None:
        """`timeout` is for each of the calls."""
        self.reply = asyncio.get_running_loop().create_future()
        if self.transport and not self.transport.is_closing():
            self.transport.write(child.frame((timeout, request)))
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
