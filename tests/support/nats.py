"""A throwaway nats-server on loopback, and `gpoks worker` as a process or on a thread."""

import asyncio
import json
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import nats
from anyio.from_thread import start_blocking_portal

from gpoks.cluster.runner import Runner
from gpoks.settings import Settings
from tests.support.programs import program
from tests.support.server import LOCAL, environment
from tests.support.waiting import free_port, wait_until


class Nats:
    """`config` holds further keys of the server's configuration file."""

    def __init__(self, **config):
        self._program = program("nats-server")
        self._folder = Path(tempfile.mkdtemp(prefix="gpoks-nats-"))
        self.store, self.port = self._folder / "store", free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self._config = {
            "listen": f"127.0.0.1:{self.port}",
            "jetstream": {"store_dir": str(self.store)},
        } | config
        self.process = None

    def start(self):
        (config := self._folder / "nats.conf").write_text(json.dumps(self._config, indent=1))
        self.process = subprocess.Popen([self._program, "-c", config], stderr=subprocess.DEVNULL)
        wait_until(self._accepts)

    def _accepts(self):
        assert self.process.poll() is None, "nats-server has exited"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self, how=signal.SIGINT, wipe=False):
        if self.process:
            self.process.send_signal(how)
            self.process.wait(60)
        if wipe:
            shutil.rmtree(self.store)

    def call(self, use):
        """The result of awaiting `use(client)`."""

        async def run():
            async with await nats.connect(self.url, allow_reconnect=False) as client:
                return await use(client)

        return asyncio.run(run())

    def messages(self, stream):
        return self.call(lambda client: client.jetstream().stream_info(stream)).state.messages

    def stored_bytes(self):
        """All that is in the server's files. It must be stopped, or idle."""
        return b"".join(path.read_bytes() for path in self.store.rglob("*") if path.is_file())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)
        shutil.rmtree(self._folder)


class WorkerProcess:
    def __init__(self, nats_url, **settings):
        self.settings = {"nats_url": nats_url, "allow_private": LOCAL["allow_private"]} | settings
        self._folder = tempfile.TemporaryDirectory(prefix="gpoks-worker-")
        self.folder = Path(self._folder.name)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "gpoks", "worker"],
                env=environment(**self.settings),
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

    def is_connected(self):
        assert self.process.poll() is None, self.log
        return "connected to NATS" in self.log

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(signal.SIGKILL)
        self._folder.cleanup()


@contextmanager
def working(nats_url, **settings):
    """A worker on a thread of this process."""
    runner = Runner(Settings(nats_url=nats_url, **{"allow_private": LOCAL["allow_private"]} | settings))
    with start_blocking_portal() as portal, portal.wrap_async_context_manager(runner):
        yield runner
