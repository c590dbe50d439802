"""Rendering a user's template. This runs in a process whose time and memory are limited.

Jinja's sandbox keeps a template away from Python's objects, but not from a loop without end or a
string of many gigabytes. Even compiling one evaluates its constants.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from jinja2 import Template, TemplateSyntaxError, meta
from jinja2.sandbox import ImmutableSandboxedEnvironment

from gpoks.notifications.medium import Medium

LONGEST_OUTPUT = 20_000


class FilledTemplates(NamedTuple):
    texts: list[str]
    error: str | None = None


def _compile(source: str, names: set[str], medium: Medium) -> Template:
    environment = ImmutableSandboxedEnvironment(
        finalize=lambda value: "" if value is None else medium.quote(str(value))
    )
    if unknown := meta.find_undeclared_variables(environment.parse(source)) - names:
        raise ValueError(f"there is no variable `{min(unknown)}`; use {', '.join(sorted(names))}")
    return environment.from_string(source)


def _render(template: Template, variables: Mapping[str, Any]) -> str:
    pieces, length = [], 0
    for piece in template.generate(variables):
        pieces.append(piece)
        length += len(piece)
        if length > LONGEST_OUTPUT:
            raise ValueError(f"it gives more than {LONGEST_OUTPUT} characters")
    return "".join(pieces).strip()


def render_each(source: str, variables: Sequence[Mapping[str, Any]], medium: Medium) -> FilledTemplates:
    """One text for each set of variables. What the template inserts is quoted; its own words are not."""
    try:
        template = _compile(source, set(variables[0]), medium)
        return FilledTemplates([_render(template, values) for values in variables])
    except TemplateSyntaxError as error:
        return FilledTemplates([], f"line {error.lineno}: {error.message}"[:300])
    except (MemoryError, RecursionError):
        raise
    except Exception as error:  # noqa: BLE001 (a template is a program, and can raise anything)
        return FilledTemplates([], (str(error) or type(error).__name__)[:300])
