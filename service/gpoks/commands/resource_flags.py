"""A command-line flag for each field of a resource."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import click

from gpoks.fetching.steps import parse_step
from gpoks.resources import DEFAULTS, OPTIONS, ResourceSpec

Command = TypeVar("Command", bound=Callable[..., Any])

_FLAGS = {"tags": "--tag"} | {name: option.flag for name, option in OPTIONS.items() if option.flag}


def _pairs(_context: click.Context, _option: click.Parameter, lines: tuple[str, ...]) -> dict[str, str]:
    if not all(":" in line for line in lines):
        raise click.BadParameter("use the form 'Name: value'")
    return {name.strip(): value for name, _, value in (line.partition(":") for line in lines)}


def _steps(_context: click.Context, _option: click.Parameter, lines: tuple[str, ...]) -> tuple[Any, ...]:
    try:
        return tuple(map(parse_step, lines))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _finite(_context: click.Context, _option: click.Parameter, number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise click.BadParameter("must be a finite number")
    return number


def _flag_of(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def field_named(given: str) -> str:
    """The field with this name, or with this flag."""
    for name in DEFAULTS:
        if name != "url" and given.lstrip("-") in (name, name.replace("_", "-"), _flag_of(name)[2:]):
            return name
    raise click.UsageError(f"{given} is no field that has a default; see the flags in --help")


def _flag(name: str, schema: dict[str, Any]) -> Callable[[Command], Command]:
    flag, text = _flag_of(name), schema.get("description", "").replace("`", "")
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    form = forms[0] if len(forms) == 1 else {"type": "string"}
    if DEFAULTS[name]:
        text += f" Default: {'on' if DEFAULTS[name] is True else DEFAULTS[name]}."
    repeated = {"multiple": True, "help": f"{text} May be repeated."}
    settings: dict[str, Any]
    match form:
        case {"type": "boolean"}:
            return click.option(f"{flag}/--no-{flag[2:]}", name, default=None, help=text)
        case {"type": "array", "items": {"type": "object"}}:
            settings = repeated | {"callback": _steps, "metavar": "'ACTION CSS [=> TEXT]'"}
        case {"type": "array"}:
            settings = repeated
        case {"type": "object"}:
            settings = repeated | {"callback": _pairs, "metavar": "'NAME: VALUE'"}
        case {"enum": choices}:
            settings = {"type": click.Choice(choices, case_sensitive=False)}
        case {"type": "number"}:
            settings = {"type": float, "metavar": "NUMBER", "callback": _finite}
        case {"type": "integer"}:
            settings = {"type": int}
        case {"type": ["number", "string"]}:
            settings = {"metavar": "DURATION"}
        case _:
            settings = {}  # The service checks the value, and reads a number from text.
    return click.option(flag, name, **{"help": text} | settings)


def resource_flags(command: Command) -> Command:
    schemas = ResourceSpec.model_json_schema()["properties"]
    # What a resource is called and how it is scheduled come first in the help, as they do in an export.
    for name in sorted(schemas, key=lambda name: name in OPTIONS)[::-1]:
        if name != "url":
            command = _flag(name, schemas[name])(command)
    return command


def flags_given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value not in (None, (), {})}
