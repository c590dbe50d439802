"""The files under recorded/, which record.py writes and the tests read."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent / "recorded"
_WIDTH = 130


def read(name):
    """The bytes of a recording, since a CSV file's line ends and byte order mark are part of it."""
    return (FOLDER / name).read_bytes()


def load(name):
    return json.loads(read(f"{name}.json"))


def write(name, content):
    (FOLDER / name).write_bytes(content)


def save(name, value):
    write(name + ".json", (_lay_out(value) + "\n").encode())


def _lay_out(value, indent=""):
    """JSON in which whatever fits on a line takes one line."""
    line = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or len(indent + line) <= _WIDTH:
        return line
    inner = indent + " "
    if isinstance(value, list):
        brackets, items = "[]", [_lay_out(item, inner) for item in value]
    else:
        brackets, items = "{}", [f"{json.dumps(key)}: {_lay_out(item, inner)}" for key, item in value.items()]
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"
