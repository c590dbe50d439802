"""`gpoks worker`."""

import asyncio
import signal
from typing import TYPE_CHECKING, Any

import click

from gpoks.commands.options import configure, setting_flags
from gpoks.commands.process import pause_collector, require_unix, tune
from gpoks.settings import SettingsError

if TYPE_CHECKING:
    from gpoks.cluster.runner import Runner

_NATS = "nats_url", "nats_ca", "nats_cert", "nats_key", "nats_replicas"
_FETCHING = "allow_private", "timeout", "max_body", "parse_timeout", "host_connections"
_RENDERING = "browser", "browser_sandbox"


@click.command()
@setting_flags(*_NATS, *_FETCHING, *_RENDERING, "user_agent", "proxy", "ca_bundle", "log_level", "log_format")
def worker(**flags: Any) -> None:
    """Fetch and parse pages for the `gpoks serve` that has the same GPOKS_NATS_URL."""
    require_unix()
    pause_collector()
    import uvloop

    from gpoks.cluster.runner import Runner

    tune()
    settings = configure(flags)
    if settings.nats_url is None:
        raise click.ClickException(
            "a worker gets its jobs through NATS; set GPOKS_NATS_URL, such as nats://127.0.0.1:4222"
        )
    try:
        runner = Runner(settings)
    except SettingsError as error:
        raise click.ClickException(str(error)) from None
    uvloop.run(_work(runner))


async def _work(runner: "Runner") -> None:
    stop = asyncio.Event()
    for number in signal.SIGTERM, signal.SIGINT:
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with runner:
        await stop.wait()
