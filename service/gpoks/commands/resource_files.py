"""Reading the file that `gpoks apply` is given, with its variables filled in."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpoks.commands import plain_yaml
from gpoks.commands.terminal import as_typed
from gpoks.importing import UnreadableFile, limits
from gpoks.importing.decoding import decode
from gpoks.resources import DEFAULTS, SECRETS

LARGEST_FILE = 50_000_000
_TOP_LEVEL = "resources", "format", "version", "variables", "$schema"
_JSON = re.compile(r'\s*(?:[\[{]\s*){1,2}"')
_REFERENCE = re.compile(r"\$\$\{|\$\{(?:([A-Za-z_][A-Za-z0-9_]*)\})?")


@dataclass
class ResourceFile:
    entries: list[Any]
    places: list[str]  # where to look for each entry
    warnings: list[str]


def read_file(data: bytes, environment: Mapping[str, str]) -> ResourceFile:
    """Raises UnreadableFile."""
    limits.check(len(data), LARGEST_FILE, "bytes")
    text, guessed = decode(data)
    document, warnings = _parse(text)
    if guessed:
        warnings.append(f"the encoding was guessed as {guessed}; if any text looks wrong, save as UTF-8")
    top = _top_level(document)
    places = [_place(index, entry) for index, entry in enumerate(top["resources"])]
    variables = _Variables(environment, _fields_with_variables(top))
    entries = list(map(variables.fill_entry, top["resources"], places))
    if variables.missing:
        missing = ", ".join(f"{name} ({place})" for name, place in variables.missing.items())
        raise UnreadableFile(
            f"These variables are not set, or empty: {missing}. Set them, or write $${{ for a literal ${{."
        )
    return ResourceFile(entries, places, warnings)


def _parse(text: str) -> tuple[Any, list[str]]:
    """Damaged JSON is not tried as YAML, which would take a missing value for null."""
    if not _JSON.match(text):
        document = plain_yaml.YamlDocument(text)
        return document.value, document.warnings
    try:
        return json.loads(text, object_pairs_hook=_without_repeats), []
    except json.JSONDecodeError as error:
        raise UnreadableFile(f"The JSON is not valid at line {error.lineno}: {error.msg}.") from None
    except RecursionError:
        raise UnreadableFile(f"The JSON is nested more than {limits.DEPTH} deep.") from None
    except UnreadableFile:
        raise
    except ValueError:
        raise UnreadableFile("The JSON has a number of thousands of digits; remove it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise UnreadableFile(f"A JSON object repeats the field {name[:40]!r}; remove one.")
        found[name] = value
    return found


def _top_level(document: Any) -> dict[str, Any]:
    if document is None:
        raise UnreadableFile("The file is empty; list the resources under `resources:`.")
    top = {"resources": document} if isinstance(document, list) else document
    if not (isinstance(top, dict) and isinstance(top.get("resources"), list)):
        raise UnreadableFile(
            "The file has no list of resources; write them in YAML or JSON under `resources:`. "
            "For CSV and other tools' files, use `gpoks import`."
        )
    for name in top:
        if name not in _TOP_LEVEL and not name.startswith("x-"):
            raise UnreadableFile(
                f"{name[:40]!r} is not known beside `resources`; indent it under its entry, "
                "or start its name with x- if it only holds anchors."
            )
    if (top.get("format", "gpoks"), str(top.get("version", 1))) != ("gpoks", "1"):
        raise UnreadableFile("This release reads only `format: gpoks` of `version: 1`; upgrade gpoks.")
    return top


def _place(index: int, entry: object) -> str:
    return f"entry {index + 1}" + (f" at line {entry.line}" if isinstance(entry, plain_yaml.Mapping) else "")


def _fields_with_variables(top: dict[str, Any]) -> set[str]:
    """The text of an export is literal, but for the secrets that someone has written into it."""
    match str(top.get("variables")).lower():
        case "none":
            return set(SECRETS if "format" in top else DEFAULTS)
        case "true":
            return set(DEFAULTS)
        case "false":
            return set()
    raise UnreadableFile("`variables` must be true or false.")


class _Variables:
    def __init__(self, environment: Mapping[str, str], fields: set[str]) -> None:
        self._environment, self._fields = environment, fields
        self.missing: dict[str, str] = {}  # each with the first place that names it

    def fill_entry(self, entry: Any, place: str) -> Any:
        if isinstance(entry, str):
            entry = {"url": entry}
        if not isinstance(entry, dict):
            return self._fill(entry, place, False, 0)
        return {name: self._fill(value, place, name in self._fields, 0) for name, value in entry.items()}

    def _fill(self, value: Any, place: str, has_variables: bool, depth: int) -> Any:
        if depth > limits.DEPTH:
            raise UnreadableFile(f"In {place}, values are nested more than {limits.DEPTH} deep.")
        if isinstance(value, dict):
            return {name: self._fill(item, place, has_variables, depth + 1) for name, item in value.items()}
        if isinstance(value, list):
            return [self._fill(item, place, has_variables, depth + 1) for item in value]
        if isinstance(value, str) and has_variables:
            return _REFERENCE.sub(lambda found: self._replacement(found, place), value)
        return value

    def _replacement(self, found: re.Match[str], place: str) -> str:
        if found[0] == "$${":
            return "${"
        if found[1] is None:
            raise UnreadableFile(f"In {place}, a ${{ starts no ${{NAME}}; write $${{ for a literal one.")
        # A pipeline that lacks a secret often sets its variable to nothing.
        if not (value := self._environment.get(found[1], "")):
            self.missing.setdefault(found[1], place)
        return str(as_typed(value))
