"""What the client commands share: reaching a running service, and printing its answers."""

import functools
import hashlib
import json
import os
import platform
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from gpoks import __version__
from gpoks.commands.terminal import as_typed

if TYPE_CHECKING:
    import httpx

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text from a site or a user, without the characters that would drive a terminal."""
    return _CONTROL.sub("\ufffd", text)


class Refusal(click.ClickException):
    """The service answered with a problem document."""


class Remote:
    def __init__(self, client: "httpx.Client", as_json: bool) -> None:
        self._client, self.as_json = client, as_json

    def send(self, method: str, path: str, **options: Any) -> "httpx.Response":
        response = self._client.request(method, path, **options)
        if response.is_success:
            return response
        if response.status_code == 401:
            raise click.ClickException("the service wants its token; set GPOKS_API_TOKEN or pass --token")
        if response.headers.get("content-type") != "application/problem+json":
            raise click.ClickException(
                f"the answer ({response.status_code}) is not from gpoks; check --server"
            )
        raise Refusal(printable(response.json()["detail"]))

    def call(self, method: str, path: str, **options: Any) -> Any:
        try:
            return self.send(method, path, **options).json()
        except json.JSONDecodeError:
            raise click.ClickException("the answer is not from gpoks; check --server") from None

    def items(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        query = {"limit": 1000} | {name: value for name, value in query.items() if value is not None}
        while True:
            page = self.call("GET", path, params=query)
            yield from page["items"]
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def show(self, document: Any, text: str) -> None:
        click.echo(json.dumps(document, indent=2) if self.as_json else printable(text))

    def show_table(self, items: Iterable[dict[str, Any]], columns: Sequence[str], empty: str = "") -> None:
        rows = list(items)
        if self.as_json or not rows:
            self.show(rows, empty)
        else:
            print_table(rows, columns)


def _cell(column: str, value: Any) -> str:
    if value is None:
        return ""
    if column.endswith("_at"):
        return f"{value[:10]} {value[11:19]}Z"
    return printable(", ".join(value) if isinstance(value, list) else str(value))


def print_table(rows: Sequence[dict[str, Any]], columns: Sequence[str]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [name for name in columns if any(row[name] not in (None, []) for row in rows)]
    heads = (Column(name.removesuffix("_at").replace("_", " ").upper(), overflow="fold") for name in columns)
    table = Table(*heads, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_cell(name, row[name])) for name in columns))
    Console(width=None if Console().is_terminal else 10_000).print(table)


def _user_agent() -> str:
    """Differs between machines, so that a token guesser behind the same proxy cannot pass for this client."""
    installation = ascii((platform.node(), os.path.expanduser("~"), sys.prefix))
    return f"gpoks/{__version__} (client {hashlib.sha256(installation.encode()).hexdigest()[:16]})"


def client_command(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command whose function gets a `Remote` as its first argument."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @click.command(name)
        @click.option(
            "--server",
            envvar="GPOKS_SERVER",
            default="http://127.0.0.1:8000",
            show_default=True,
            show_envvar=True,
        )
        @click.option("--token", envvar="GPOKS_API_TOKEN", show_envvar=True)
        @click.option("--json", "as_json", is_flag=True, help="Print JSON.")
        @functools.wraps(function)
        def command(server: str, token: str | None, as_json: bool, **arguments: Any) -> None:
            import httpx

            base_url = as_typed(server if "://" in server else f"http://{server}")
            headers = {b"User-Agent": _user_agent().encode()}
            if token:
                headers[b"Authorization"] = f"Bearer {as_typed(token).strip()}".encode()
            transport = httpx.HTTPTransport()  # Given a transport, httpx reads no proxy variables.
            try:
                with httpx.Client(
                    base_url=base_url,
                    headers=headers,
                    transport=transport,
                    timeout=httpx.Timeout(None, connect=10),
                ) as client:
                    function(Remote(client, as_json), **as_typed(arguments))
            except (httpx.TransportError, httpx.InvalidURL) as error:
                raise click.ClickException(
                    f"cannot reach gpoks at {server} ({type(error).__name__}); "
                    "start it with `gpoks serve`, or set --server"
                ) from None

        return command

    return decorate
