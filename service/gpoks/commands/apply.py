"""Resources as code: `gpoks apply` and `gpoks schema`."""

import json
import os
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import click

from gpoks.commands.remote import Refusal, Remote, client_command, printable

_SIGNS = {"add": "+", "edit": "~", "delete": "-"}


@client_command("apply")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--prune", is_flag=True, help="Delete the resources that FILE does not list, with their history."
)
@click.option("--dry-run", is_flag=True, help="Show the plan, and change nothing.")
def apply(remote: Remote, file: BinaryIO, prune: bool, dry_run: bool) -> None:
    """Make the resources what FILE, in YAML or JSON, says they are.

    Resources are edited in place, so their history and what was learned stay. ${NAME} in FILE is read from
    the environment. If anything in FILE is wrong, nothing is changed.
    """
    from gpoks.commands.resource_files import LARGEST_FILE, read_file
    from gpoks.importing import UnreadableFile

    try:
        found = read_file(file.read(LARGEST_FILE + 1), os.environ)
    except UnreadableFile as error:
        raise click.ClickException(f"{printable(str(error))} Nothing was changed.") from None
    _warn(found.warnings)
    try:
        plan = remote.call(
            "POST",
            "/v1/apply",
            params={"prune": prune, "dry_run": dry_run},
            content=json.dumps({"resources": found.entries}),
            headers={"Content-Type": "application/json"},
        )
    except Refusal as error:
        # The service knows an entry only by its index.
        text = re.sub(r"(?m)^resources\.(\d+)\.", lambda at: f"{found.places[int(at[1])]}: ", error.message)
        raise click.ClickException(text) from None
    remote.show(plan, "\n".join(_plan_lines(plan)))
    _warn(plan["warnings"])


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        click.echo(printable(f"Warning: {warning}."), err=True)


def _plan_lines(plan: dict[str, Any]) -> Iterator[str]:
    for step in plan["steps"]:
        label = step["key"] or step["name"]
        words = _SIGNS[step["action"]], step["action"], step["id"], step["url"], label and f"({label})"
        yield " ".join(str(word) for word in words if word)
        for each in step["fields"]:
            yield f"    {each['field']}: {_difference(each, is_new=step['action'] == 'add')}"
    counts = "{added} added, {edited} edited, {deleted} deleted, {unchanged} unchanged.".format(**plan)
    yield f"Dry run, so nothing was changed. It would be: {counts}" if plan["dry_run"] else counts
    if plan["unlisted"]:
        yield f"{plan['unlisted']} not in the file and kept; --prune deletes them."


def _difference(field: dict[str, Any], is_new: bool) -> str:
    before, after = (json.dumps(field[side], ensure_ascii=False) for side in ("before", "after"))
    if field["secret"] and isinstance(field["after"], bool):
        return "(secret) " + ("removed" if not field["after"] else "changed" if field["before"] else "set")
    if field["secret"] and before == after:
        return f"{after} (a secret value changed)"
    note = " (values are secret)" if field["secret"] else ""
    return (after if is_new else f"{before} -> {after}") + note


@click.command()
def schema() -> None:
    """Print the JSON Schema of the files that `gpoks apply` reads, for an editor."""
    from gpoks.application.applying.schema import file_schema

    click.echo(json.dumps(file_schema(), indent=2))
