"""`gpoks sources` and `gpoks hint`."""

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import click

from gpoks.commands.remote import Remote, client_command

_COLUMNS = "id", "state", "kind", "listed", "watched", "added", "hints", "name", "url", "error", "warnings"
_HINTS_AT_ONCE = 2000  # so that even the longest URLs fit in a request
_FLAGS = (
    click.option("--name"),
    click.option("--add/--no-add", default=None, help="Watch the URLs that it lists."),
    click.option("--pattern", help="Add only URLs in which this regular expression is found."),
    click.option("--limit", type=int, help="The most resources to add (1000)."),
    click.option("--any-host/--same-host", default=None, help="Also add URLs on other hosts."),
    click.option("--tag", "tags", multiple=True, help="For its events and the resources that it adds."),
    click.option("--css", help="What to watch of each page that it adds."),
    click.option("--paused/--no-paused", default=None, help="Read it only on demand."),
    click.option(
        "--ignore-robots/--obey-robots", default=None, help="Read it even if robots.txt forbids it."
    ),
    click.option("--min-interval"),
    click.option("--max-interval"),
)


def _source_flags(command: Callable[..., None]) -> Callable[..., None]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def _given(flags: dict[str, Any], resource: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    if "css" in given:
        given["resource"] = resource | {"css": given.pop("css")}
    return given


def _show(remote: Remote, source: dict[str, Any]) -> None:
    remote.show_table([source], _COLUMNS)


@click.group()
def sources() -> None:
    """Take hints, and new URLs, from sitemaps and feeds."""


@client_command("add")
@click.argument("url")
@_source_flags
def add(remote: Remote, url: str, **flags: Any) -> None:
    """Read the sitemap, sitemap index or feed at URL."""
    _show(remote, remote.call("POST", "/v1/sources", json={"url": url, **_given(flags, {})}))


@client_command("list")
@click.option("--parent", type=int, metavar="ID", help="List the sitemaps of this index.")
def list_sources(remote: Remote, parent: int | None) -> None:
    """List the sources."""
    remote.show_table(
        remote.items("/v1/sources", parent=parent), _COLUMNS, "No sources; try `gpoks sources offers`."
    )


@client_command("edit")
@click.argument("source", type=int)
@_source_flags
def edit(remote: Remote, source: int, **flags: Any) -> None:
    """Change the source with this id."""
    path = f"/v1/sources/{source}"
    _show(remote, remote.call("PATCH", path, json=_given(flags, remote.call("GET", path)["resource"])))


@client_command("poll")
@click.argument("source", type=int)
def poll(remote: Remote, source: int) -> None:
    """Read the source with this id now."""
    read = remote.call("POST", f"/v1/sources/{source}/poll")
    _show(remote, read)
    sys.exit(int(read["error"] is not None))


@client_command("remove")
@click.argument("source", type=int)
def remove(remote: Remote, source: int) -> None:
    """Delete the source with this id. The resources that it added stay."""
    remote.send("DELETE", f"/v1/sources/{source}")
    remote.show({"removed": [source]}, f"Removed {source}.")


@client_command("offers")
def offers(remote: Remote) -> None:
    """List the sitemaps that robots.txt names, for hosts with many resources."""
    remote.show_table(remote.items("/v1/sources/offers"), ["host", "resources", "url"], "Nothing to offer.")


@client_command("trust")
def trust(remote: Remote) -> None:
    """Show how good each host's hints have been."""
    shares = "precision", "recall", "credence"
    rows = list(remote.items("/v1/hints/trust"))
    if not remote.as_json:
        rows = [row | {name: f"{row[name]:.0%}" for name in shares} for row in rows]
    remote.show_table(rows, ["host", "hints", "checked", *shares, "last_hint_at"], "No hints so far.")


for _command in add, list_sources, edit, poll, remove, offers, trust:
    sources.add_command(_command)


@client_command("hint")
@click.argument("urls", nargs=-1, required=True)
def hint(remote: Remote, urls: tuple[str, ...]) -> None:
    """Say that URLS may have changed. With -, read them from standard input, one on each line."""
    if urls == ("-",):
        urls = tuple(sys.stdin.buffer.read().decode("utf-8-sig", "replace").splitlines())
    given = list(dict.fromkeys(filter(None, map(str.strip, urls))))
    heard = Counter(known=0, unknown=0, resources=0)
    for start in range(0, len(given), _HINTS_AT_ONCE):
        heard.update(remote.call("POST", "/v1/hints", json={"urls": given[start : start + _HINTS_AT_ONCE]}))
    remote.show(heard, f"{heard['known']:,} of {len(given):,} URLs are watched.")
