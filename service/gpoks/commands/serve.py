"""`gpoks serve`."""

import logging
import socket
import sys
from typing import TYPE_CHECKING, Any

import click

from gpoks.commands.options import configure, setting_flags

if TYPE_CHECKING:
    from fastapi import FastAPI

log = logging.getLogger(__name__)


@click.command()
@click.option(
    "--host", default="127.0.0.1", envvar="GPOKS_HOST", show_default=True, help="Address to listen on."
)
@click.option(
    "--port", default=8000, type=click.IntRange(0, 65535), show_default=True, help="Port to listen on."
)
@setting_flags()
def serve(host: str, port: int, **flags: Any) -> None:
    """Run the service. Each setting is also read from a variable, such as GPOKS_BUDGET."""
    from gpoks.api.app import create_app
    from gpoks.api.security import is_loopback
    from gpoks.service import Service
    from gpoks.storage.database import StorageError

    settings = configure(flags)
    if not is_loopback(host) and not settings.api_token:
        raise click.ClickException(
            f"listening on {host} needs GPOKS_API_TOKEN; set it to a long random text, or use --host 127.0.0.1"
        )
    _check_address(host, port)
    try:
        service = Service(settings)
    except StorageError as error:
        raise click.ClickException(str(error)) from None
    run(create_app(service), host, port)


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
                name = f"[{host}]" if ":" in host else host
                log.info(
                    "listening", extra={"url": f"http://{name}:{self.servers[0].sockets[0].getsockname()[1]}"}
                )

    # The event loop and the coordinator's thread trade the interpreter lock at every query; with the
    # default of 5 ms, an API request would wait that long at each trade.
    sys.setswitchinterval(0.001)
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
