"""Commands that edit resources: `gpoks edit`, `pause` and `resume`."""

from collections.abc import Callable
from typing import Any

import click

from gpoks.commands.finding import find_resource
from gpoks.commands.remote import Remote, client_command
from gpoks.commands.resource_flags import field_named, flags_given, resource_flags

_STATES = click.Choice(["pending", "ok", "failing", "broken", "paused"])


def _selecting(tag_flag: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for parameter in (
            click.option("--all", "everything", is_flag=True, help="Select every resource."),
            click.option("--state", type=_STATES, help="Select those in this state."),
            click.option("--search", "q", metavar="WORDS", help="Select those that `gpoks list` finds so."),
            click.option(
                *sorted({tag_flag, "--tagged"}), "tagged", metavar="TAG", help="Select those with this tag."
            ),
            click.argument("resources", nargs=-1),
        ):
            command = parameter(command)
        return command

    return decorate


def _selection(
    remote: Remote, resources: tuple[str, ...], everything: bool, tagged: str | None, **filters: str | None
) -> dict[str, Any]:
    given = {name: value for name, value in (filters | {"tag": tagged}).items() if value is not None}
    if [bool(resources), bool(given), everything].count(True) != 1:
        raise click.UsageError("give either RESOURCES, or any of --tagged, --search and --state, or --all")
    if resources:
        return {"ids": [find_resource(remote, each) for each in resources]}
    return given or {"all": True}


def _send(remote: Remote, verb: str, request: dict[str, Any]) -> None:
    done = remote.call("PATCH", "/v1/resources", json=request)
    rest = done["matched"] - done["changed"]
    text = f"{verb} {done['changed']}" + (f"; {rest} needed no change." if rest else ".")
    remote.show(done, text if done["matched"] else "No resource matches.")


@client_command("edit")
@_selecting("--tagged")
@click.option(
    "--reset", multiple=True, metavar="FIELD", help="Put a field back to its default, as in --reset css."
)
@click.option("--add-tag", "add_tags", multiple=True, metavar="TAG", help="Add a tag, and keep the others.")
@click.option("--remove-tag", "remove_tags", multiple=True, metavar="TAG", help="Remove a tag.")
@click.option("--url", help="Watch this URL from here on.")
@resource_flags
def edit(
    remote: Remote,
    reset: tuple[str, ...],
    add_tags: tuple[str, ...],
    remove_tags: tuple[str, ...],
    **flags: Any,
) -> None:
    """Edit RESOURCES, given by id or URL, or those that are selected: all of them, or none.

    A flag that may be repeated replaces the whole list.
    """
    selectors = {name: flags.pop(name) for name in ("resources", "everything", "tagged", "q", "state")}
    fields, cleared = flags_given(flags), dict.fromkeys(map(field_named, reset))
    if both := sorted(fields.keys() & cleared):
        raise click.UsageError(f"{both[0]} is both set and reset")
    if not (fields or cleared or add_tags or remove_tags):
        raise click.UsageError("say what to edit, as in --weight 2 or --reset css")
    edits = {"set": fields | cleared, "add_tags": add_tags, "remove_tags": remove_tags}
    _send(remote, "Edited", _selection(remote, **selectors) | edits)


@client_command("pause")
@_selecting("--tag")
def pause(remote: Remote, **selectors: Any) -> None:
    """Poll RESOURCES, given by id or URL, only on demand."""
    _send(remote, "Paused", _selection(remote, **selectors) | {"set": {"paused": True}})


@client_command("resume")
@_selecting("--tag")
def resume(remote: Remote, **selectors: Any) -> None:
    """Poll RESOURCES, given by id or URL, on schedule again."""
    _send(remote, "Resumed", _selection(remote, **selectors) | {"set": {"paused": False}})
