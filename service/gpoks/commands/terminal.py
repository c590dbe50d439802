"""Text to and from a terminal whose encoding is not UTF-8."""

import codecs
import io
import os
import sys
from typing import Any

import click


def never_fail_to_print() -> None:
    """What the encoding lacks is escaped. An ASCII locale is one that was never set up, so it gets UTF-8."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


def as_typed(argument: Any) -> Any:
    """A parsed argument, with any text that the locale could not decode read as UTF-8."""
    if isinstance(argument, tuple):
        return tuple(map(as_typed, argument))
    if isinstance(argument, dict):
        return {as_typed(name): as_typed(value) for name, value in argument.items()}
    # Python keeps each byte that it could not decode as one of these surrogates.
    if isinstance(argument, str) and any("\udc80" <= character <= "\udcff" for character in argument):
        try:
            return os.fsencode(argument).decode()
        except UnicodeError:
            raise click.UsageError("an argument is neither in the locale's encoding nor in UTF-8") from None
    return argument
