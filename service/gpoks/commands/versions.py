"""`gpoks versions`."""

from typing import Any

import click

from gpoks.commands.finding import find_resource
from gpoks.commands.remote import Remote, client_command


@client_command("versions")
@click.argument("resource")
@click.argument("numbers", nargs=-1, type=click.IntRange(1), metavar="[NUMBER [NUMBER]]")
def versions(remote: Remote, resource: str, numbers: tuple[int, ...]) -> None:
    """List the versions of RESOURCE, given by id or URL. One NUMBER shows its text, and two their diff."""
    if len(numbers) > 2:
        raise click.UsageError("give one number to read a version, or two to compare them")
    path = f"/v1/resources/{find_resource(remote, resource)}"
    if len(numbers) == 2:
        text = remote.send("GET", f"{path}/diff", params={"from": numbers[0], "to": numbers[1]}).text
        remote.show({"diff": text}, text.rstrip("\n") or "The two have the same text.")
    elif numbers:
        text = remote.send("GET", f"{path}/versions/{numbers[0]}").text
        remote.show({"text": text}, text)
    else:
        found = remote.items(f"{path}/versions")
        columns = ["number", "taken_at", "change", "excerpt"]
        remote.show_table(found if remote.as_json else map(_row, found), columns, "No versions yet.")


def _row(version: dict[str, Any]) -> dict[str, Any]:
    change = version["change"] or {}
    return version | {"change": change.get("id"), "excerpt": change.get("excerpt")}
