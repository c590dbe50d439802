"""`gpoks serve`."""

import logging
import os
import signal
import socket
import sys
import tempfile
from typing import TYPE_CHECKING, Any

import click

from gpoks.commands.options import configure, setting_flags
from gpoks.commands.process import pause_collector, require_unix, tune
from gpoks.settings import Settings, SettingsError

if TYPE_CHECKING:
    from fastapi import FastAPI

log = logging.getLogger(__name__)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Address to listen on.")
@click.option(
    "--port", default=8000, type=click.IntRange(0, 65535), show_default=True, help="Port to listen on."
)
@click.option(
    "--simulate",
    metavar="SCENARIO",
    help="Watch a simulated web, with a temporary database: demo, 0.9/0.1 or any list of q, "
    "skewed[:SIZE], drift, or a trace file.",
)
@click.option("--seed", type=click.IntRange(0, 2**63), metavar="N", help="Seed of the simulation (0).")
@setting_flags()
def serve(host: str, port: int, simulate: str | None, seed: int | None, **flags: Any) -> None:
    """Run the service. Each setting is also read from a variable, such as GPOKS_BUDGET."""
    require_unix()
    pause_collector()
    from gpoks.application.service import Service
    from gpoks.server import create_app
    from gpoks.storage.database import StorageError

    tune()
    # uvicorn ends by raising the signal again, which by default would skip all cleaning up.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        if simulate is not None:
            _simulate(simulate, seed or 0, host, port, flags)
        elif seed is not None:
            raise click.UsageError("--seed needs --simulate")
        else:
            run(create_app(Service(_prepare(host, port, flags))), host, port)
    except (SettingsError, StorageError) as error:
        raise click.ClickException(str(error)) from None


def _prepare(host: str, port: int, flags: dict[str, Any]) -> Settings:
    from gpoks.api.security import is_loopback

    settings = configure(flags)
    if not is_loopback(host) and not settings.api_token:
        raise click.ClickException(
            f"listening on {host} needs GPOKS_API_TOKEN; set it to a long random text, "
            "or use --host 127.0.0.1"
        )
    _check_address(host, port)
    return settings


def _simulate(name: str, seed: int, host: str, port: int, flags: dict[str, Any]) -> None:
    from gpoks.simulation.web.live import live_app
    from gpoks.simulation.web.scenarios import ScenarioError, load_scenario

    try:
        scenario = load_scenario(name, seed)
    except ScenarioError as error:
        raise click.BadParameter(str(error), param_hint="--simulate") from None
    real = [setting for setting in flags if setting.startswith(("database_", "nats_"))]
    ignored = [setting for setting in real if flags.pop(setting) is not None]
    for variable in [key for key in os.environ if key.lower() in {f"gpoks_{setting}" for setting in real}]:
        del os.environ[variable]
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    with tempfile.TemporaryDirectory(prefix="gpoks-simulation-") as folder:
        database = {"database_url": f"sqlite:///{folder}/gpoks.db"}
        settings = _prepare(host, port, scenario.settings(flags) | database)
        if ignored:
            log.warning("a simulation has its own database and no NATS", extra={"ignored": ",".join(ignored)})
        if settings.log_level == "info" and flags["log_level"] is None:
            # A line for each change would scroll the table away.
            logging.getLogger("gpoks.polling.coordinator").setLevel(logging.WARNING)
        run(live_app(scenario, settings, seed, _url(host, port) if port else ""), host, port)


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def _check_address(host: str, port: int) -> None:
    """Fail before the database is touched or anything is polled."""
    try:
        socket.create_server((host, port), family=_family(host)).close()
    except OSError as error:
        raise click.ClickException(
            f"cannot listen on {host} port {port}: {error.strerror}; choose another with --host or --port"
        ) from None


def run(app: "FastAPI", host: str, port: int) -> None:
    import uvicorn

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                log.info("listening", extra={"url": _url(host, self.servers[0].sockets[0].getsockname()[1])})

    config = uvicorn.Config(
        app,
        host,
        port,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=3,
    )
    server = Server(config)
    try:
        server.run()
    except KeyboardInterrupt:
        return
    if not server.started:
        sys.exit(1)
