"""The commands, flags and arguments of `gpoks`, and what a script written for the release would miss."""

import math

import click


def describe(command, name="gpoks"):
    """{command: {each spelling of a flag, or an argument's position: what it takes}}"""
    context = click.Context(command, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [item for item in parameters if isinstance(item, click.Argument)]
    flags = [item for item in parameters if isinstance(item, click.Option)]
    found = {
        name: {f"argument {number}": _parameter(item) for number, item in enumerate(arguments, 1)}
        | {
            spelling: _parameter(item)
            for item in flags
            for spelling in sorted(item.opts + item.secondary_opts)
        }
    }
    if isinstance(command, click.Group):
        for child in command.list_commands(context):
            found |= describe(command.get_command(context, child), f"{name} {child}")
    return found


def _parameter(parameter):
    info = parameter.to_info_dict()
    kind, default = info["type"], info["default"]
    facts = {
        "takes": "nothing" if info.get("is_flag") else kind["name"].removesuffix(" range"),
        "required": info["required"] or None,
        "repeats": info["multiple"] or info["nargs"] == -1 or None,
        "default": default if default is not False and isinstance(default, str | int | float) else None,
        "variable": info["envvar"],
        "choices": list(kind.get("choices", ())) or None,
        "min": kind.get("min"),
        "max": kind.get("max"),
    }
    return {name: value for name, value in facts.items() if value is not None}


def breaks(released, today):
    for command, parameters in released.items():
        if command not in today:
            yield f"{command}: is gone"
            continue
        for name, new in today[command].items():
            if new.get("required") and not parameters.get(name, {}).get("required"):
                yield f"{command} {name}: is newly required"
        for name, old in parameters.items():
            new = today[command].get(name)
            yield from (f"{command} {name}: {what}" for what in (_narrowed(old, new) if new else ["is gone"]))


def _narrowed(old, new):
    takes_any_value = new["takes"] == "text" and old["takes"] != "nothing"
    if new["takes"] != old["takes"] and not takes_any_value:
        yield f"took {old['takes']}, takes {new['takes']}"
    for fact in "repeats", "default", "variable":
        if fact in old and old[fact] != new.get(fact):
            yield f"{fact} was {old[fact]!r}"
    if "choices" in new:
        yield from (f"{choice} is gone" for choice in old.get("choices", []) if choice not in new["choices"])
    if new.get("min", -math.inf) > old.get("min", -math.inf) or new.get("max", math.inf) < old.get(
        "max", math.inf
    ):
        yield "its range is narrower"
