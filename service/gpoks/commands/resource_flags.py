"""A command-line flag for each field of a resource."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from gpoks.resources import OPTIONS, ResourceSpec

Command = TypeVar("Command", bound=Callable[..., Any])

_FLAGS = {"tags": "--tag"} | {name: option.flag for name, option in OPTIONS.items() if option.flag}


def _pairs(_context: click.Context, _option: click.Parameter, lines: tuple[str, ...]) -> dict[str, str]:
    if not all(":" in line for line in lines):
        raise click.BadParameter("use the form 'Name: value'")
    return {name.strip(): value for name, _, value in (line.partition(":") for line in lines)}


def _flag(name: str, schema: dict[str, Any]) -> Callable[[Command], Command]:
    flag, text = _FLAGS.get(name, "--" + name.replace("_", "-")), schema.get("description", "")
    match schema.get("type"):
        case "boolean":
            return click.option(f"{flag}/--no-{flag[2:]}", name, default=None, help=text)
        case "array":
            return click.option(flag, name, multiple=True, help=f"{text} May be repeated.")
        case "object":
            text = f"{text} May be repeated."
            return click.option(
                flag, name, multiple=True, callback=_pairs, metavar="'NAME: VALUE'", help=text
            )
    # The service checks the value, and reads a number from text.
    return click.option(
        flag, name, type={"number": float, "integer": int}.get(schema.get("type", ""), str), help=text
    )


def resource_flags(command: Command) -> Command:
    schemas = ResourceSpec.model_json_schema()["properties"]
    # What a resource is called and how it is scheduled come first in the help, as they do in an export.
    for name in sorted(schemas, key=lambda name: name in OPTIONS)[::-1]:
        if name != "url":
            command = _flag(name, schemas[name])(command)
    return command


def flags_given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value not in (None, (), {})}
