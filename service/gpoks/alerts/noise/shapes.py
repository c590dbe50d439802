"""How a dismissal is stored: `[{"version": 1, "keys": [...]}]`.

A key is the digest of one way to recognise a difference, such as "the first number in a line that looks like
`# comments`". A difference is dismissed if any of its keys is stored. What goes into a key is part of the
format: to change that, add a version and keep making the old keys too.
"""

import re
from hashlib import blake2b
from typing import Any

Shapes = list[dict[str, Any]]

VERSION = 1
MOST_KEYS = 2_000
_MOST_SHAPES = 8
_KEY = re.compile(r"[0-9a-f]{16}")


def key(*parts: object) -> str:
    text = "\0".join(map(str, parts))
    return blake2b(text.encode(errors="surrogatepass"), digest_size=8).hexdigest()


def shapes_of(keys: list[str]) -> Shapes:
    return [{"version": VERSION, "keys": sorted(set(keys))}] if keys else []


def keys_in(shapes: Shapes) -> list[str]:
    """A shape of an unknown version holds nothing back."""
    return [one for shape in shapes if shape.get("version") == VERSION for one in shape["keys"]]


def check_shapes(value: object) -> Shapes:
    """The shapes in a value that came from a file. Raises ValueError."""
    if not isinstance(value, list) or len(value) > _MOST_SHAPES:
        raise ValueError(f"a dismissal's shapes must be a list of at most {_MOST_SHAPES} objects")
    for shape in value:
        if not isinstance(shape, dict) or type(shape.get("version")) is not int:
            raise ValueError("each shape of a dismissal must be an object with a whole number as its version")
        if shape["version"] != VERSION:
            raise ValueError(f"this gpoks reads dismissals of version {VERSION} only; upgrade it")
        keys = shape.get("keys")
        if set(shape) != {"version", "keys"} or not isinstance(keys, list) or len(keys) > MOST_KEYS:
            raise ValueError(f"a shape must have only a version and a list of at most {MOST_KEYS:,} keys")
        if not all(isinstance(one, str) and _KEY.fullmatch(one) for one in keys):
            raise ValueError("each key of a shape must be 16 hexadecimal digits")
    return [{"version": VERSION, "keys": list(shape["keys"])} for shape in value]
