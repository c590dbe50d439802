"""Commands that talk to a running service."""

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any, BinaryIO

import click

from gpoks.commands.apply import apply, schema
from gpoks.commands.editing import edit, pause, resume
from gpoks.commands.finding import find_resource
from gpoks.commands.remote import Refusal, Remote, client_command, print_table, printable
from gpoks.commands.resource_flags import flags_given, resource_flags
from gpoks.commands.versions import versions


@client_command("add")
@click.argument("urls", nargs=-1, required=True)
@resource_flags
def add(remote: Remote, urls: tuple[str, ...], **fields: Any) -> None:
    """Watch URLS."""
    given = flags_given(fields)
    added = []
    for number, url in enumerate(urls, 1):
        try:
            added.append(remote.call("POST", "/v1/resources", json={"url": url, **given}))
        except Refusal as error:
            click.echo(f"Error: URL {number}: {error.message}", err=True)
    remote.show_table(added, ["id", "state", "url"], "Nothing was added.")
    sys.exit(int(len(added) < len(urls)))


@client_command("list")
@click.option("--search", "q", help="Words in the URL or the name, or else the title.")
@click.option("--tag")
@click.option("--state", type=click.Choice(["pending", "ok", "failing", "broken", "paused"]))
def list_resources(remote: Remote, **query: str | None) -> None:
    """List the resources."""
    columns = ["id", "state", "changes", "changed_at", "value", "currency", "name", "url", "tags", "error"]
    found = _named(remote, remote.items("/v1/resources", **query))
    remote.show_table(found, columns, "No resources; try `gpoks add URL`.")


def _named(remote: Remote, items: Iterable[dict[str, Any]]) -> Iterable[dict[str, Any]]:
    """In a table, the page's title stands in for a missing name."""
    return items if remote.as_json else (item | {"name": item["name"] or item.get("title")} for item in items)


@client_command("remove")
@click.argument("resources", nargs=-1, required=True)
def remove(remote: Remote, resources: tuple[str, ...]) -> None:
    """Delete RESOURCES, given by id or URL, with their history."""
    keys = list(dict.fromkeys(find_resource(remote, given) for given in resources))
    for key in keys:
        remote.send("DELETE", f"/v1/resources/{key}")
    remote.show({"removed": keys}, f"Removed {', '.join(map(str, keys))}.")


@client_command("poll")
@click.argument("resource")
def poll(remote: Remote, resource: str) -> None:
    """Poll RESOURCE, given by id or URL, now."""
    _show_poll(remote, remote.call("POST", f"/v1/resources/{find_resource(remote, resource)}/poll"))


@client_command("accept")
@click.argument("resource")
def accept(remote: Remote, resource: str) -> None:
    """Take the answer that was refused as a robot check or the like for the page of RESOURCE."""
    _show_poll(remote, remote.call("POST", f"/v1/resources/{find_resource(remote, resource)}/accept"))


def _show_poll(remote: Remote, result: dict[str, Any]) -> None:
    remote.show(result, ": ".join(filter(None, (result["outcome"], result["error"]))))
    sys.exit(int(result["outcome"] == "error"))


@client_command("changes")
@click.option("--resource", help="Only this one, by id or URL.")
@click.option("--tag")
@click.option("--limit", default=20, type=click.IntRange(1), show_default=True)
def changes(remote: Remote, resource: str | None, tag: str | None, limit: int) -> None:
    """List the latest changes."""
    key = find_resource(remote, resource) if resource else None
    found = islice(remote.items("/v1/changes", order="desc", resource_id=key, tag=tag), limit)
    columns = ["id", "detected_at", "name", "url", "excerpt", "reason"]
    remote.show_table(_named(remote, found), columns, "No changes yet.")


@client_command("diff")
@click.argument("change", type=int)
def diff(remote: Remote, change: int) -> None:
    """Show the diff of a CHANGE, by its id in `gpoks changes`."""
    text = remote.send("GET", f"/v1/changes/{change}/diff").text
    remote.show({"diff": text}, text.rstrip("\n"))


@client_command("dismiss")
@click.argument("change", type=int)
def dismiss(remote: Remote, change: int) -> None:
    """Hold back later changes like CHANGE, by its id in `gpoks changes`."""
    found = remote.call("POST", f"/v1/changes/{change}/dismiss")
    undo = f"gpoks dismissals {found['resource_id']} --undo {found['id']}"
    remote.show(found, f"{found['description']}\nTo take this back: {undo}")


@client_command("dismissals")
@click.argument("resource")
@click.option("--undo", type=int, metavar="ID", help="Delete this dismissal first.")
def dismissals(remote: Remote, resource: str, undo: int | None) -> None:
    """List what is held back for RESOURCE, given by id or URL."""
    path = f"/v1/resources/{find_resource(remote, resource)}/dismissals"
    if undo is not None:
        remote.send("DELETE", f"{path}/{undo}")
    remote.show_table(remote.items(path), ["id", "created_at", "description"], "Nothing is dismissed.")


@client_command("status")
def status(remote: Remote) -> None:
    """Show the budget, its use and the resources by state."""
    found = remote.call("GET", "/v1/status")
    used = found["polls_per_second"]
    lines = [
        f"Budget     {found['budget']}"
        + ("" if used is None else f", {used / found['budget_per_second']:.0%} used"),
        f"Objective  {found['objective']}",
        "Resources  "
        + (", ".join(f"{count} {state}" for state, count in found["resources"].items() if count) or "none"),
        f"Changes    {found['changes_last_day']} in the last day",
        *(f"Warning    {warning}" for warning in found["warnings"]),
    ]
    remote.show(found, "\n".join(lines))


@client_command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--dry-run", is_flag=True, help="Report what would happen, and create nothing.")
@click.option("--paused", is_flag=True, help="Create the resources paused.")
def import_file(remote: Remote, file: BinaryIO, dry_run: bool, paused: bool) -> None:
    """Import FILE: a list of URLs, a table, OPML, a sitemap, or another monitor's data."""
    report = remote.call(
        "POST", "/v1/import", params={"dry_run": dry_run, "paused": paused}, content=file.read()
    )
    remote.show(
        report,
        f"Read as {report['format']}: {report['created']} {'would be ' if dry_run else ''}created, "
        f"{report['skipped']} already watched, {report['problem_count']} problems.",
    )
    if report["encoding"]:
        click.echo(
            f"The encoding was guessed as {report['encoding']}; if names look wrong, save as UTF-8.", err=True
        )
    for text, count in report.get("caveats", {}).items():
        click.echo(printable(f"For {count}: {text}."), err=True)
    if report["problems"] and not remote.as_json:
        print_table(report["problems"], ["row", "imported", "url", "reason"])


@client_command("export")
@click.argument("file", type=click.File("wb", atomic=True), default="-")
@click.option("--format", "kind", type=click.Choice(["json", "csv"]), help="JSON, unless FILE ends in .csv.")
@click.option("--with-secrets", is_flag=True, help="Include header values and other secrets in JSON.")
def export(remote: Remote, file: BinaryIO, kind: str | None, with_secrets: bool) -> None:
    """Write every resource to FILE or standard output, in a form that import reads back."""
    kind = kind or ("csv" if str(getattr(file, "name", "")).lower().endswith(".csv") else "json")
    content = remote.send("GET", "/v1/export", params={"format": kind, "secrets": with_secrets}).content
    file.write(content)


COMMANDS = [
    add,
    list_resources,
    edit,
    pause,
    resume,
    remove,
    poll,
    accept,
    changes,
    diff,
    versions,
    dismiss,
    dismissals,
    status,
    import_file,
    export,
    apply,
    schema,
]
