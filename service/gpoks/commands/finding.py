"""Naming a resource on the command line."""

import click

from gpoks.commands.remote import Remote


def find_resource(remote: Remote, given: str) -> int:
    """The id of the resource with this id or URL."""
    if given.isdecimal():
        return int(remote.call("GET", f"/v1/resources/{int(given)}")["id"])
    keys = [item["id"] for item in remote.items("/v1/resources", q=given[:200]) if item["url"] == given]
    if len(keys) != 1:
        raise click.ClickException(f"{len(keys)} resources have that URL; give an id from `gpoks list`")
    return int(keys[0])
