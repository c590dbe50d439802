"""Reading a PDF's objects without trusting their types, and digests that outlast saving the file again."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from pypdf.errors import PyPdfError
from pypdf.filters import decode_stream_data
from pypdf.generic import NullObject, StreamObject

from gpoks.content.text import BREAK, blocks, without_surrogates

# A damaged file surfaces as whichever error the code that met it happens to raise.
DAMAGE = (
    *(PyPdfError, ValueError, LookupError, TypeError, AttributeError),
    *(AssertionError, ArithmeticError, RuntimeError),
)
# How an object is stored, named or described, and the links back to what holds it.
_BOOKKEEPING = frozenset(
    [
        *(
            "/Length",
            "/Filter",
            "/DecodeParms",
            "/DL",
            "/Type",
            "/Name",
            "/BaseFont",
            "/FontName",
            "/Metadata",
        ),
        *("/Params", "/PieceInfo", "/LastModified", "/StructParent", "/StructParents", "/Parent", "/P"),
    ]
)
_LOSSLESS = frozenset(["/FlateDecode", "/LZWDecode", "/RunLengthDecode", "/ASCII85Decode", "/ASCIIHexDecode"])
# Past these, a file's streams are hashed as they are stored. pypdf undoes a predictor pixel by pixel.
_MOST_UNPACKED = 50_000_000  # bytes
_MOST_PREDICTED_PIXELS = 250_000


def resolve(value: Any) -> Any:
    value = value.get_object() if hasattr(value, "get_object") else value
    return None if isinstance(value, NullObject) else value


def lookup(value: Any, *keys: Any) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        value = resolve(value.get(key)) if isinstance(value, dict) and isinstance(key, str) else None
    return value


def as_list(value: Any) -> list[Any]:
    """Wherever a PDF has an array, it may have a single value or nothing."""
    values = map(resolve, value) if isinstance(value, list) else [value]
    return [item for item in values if item is not None]


def descend(roots: list[Any], *links: str) -> Iterator[Any]:
    """Each dictionary that the links lead to, once and depth first."""
    stack, seen = roots[::-1], set()
    while stack:
        if isinstance(node := stack.pop(), dict) and id(node) not in seen:
            seen.add(id(node))
            yield node
            stack += [child for link in links for child in as_list(lookup(node, link))][::-1]


def text_of(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(text_of(item) for item in as_list(value) if not isinstance(item, list))
    if isinstance(value, StreamObject):
        value = value.get_data()
    if isinstance(value, bytes):
        return value.decode("utf-16" if value.startswith(b"\xfe\xff") else "utf-8", "backslashreplace")
    return "" if value is None or isinstance(value, dict) else str(value)


def text_lines(text: str) -> list[str]:
    return blocks(without_surrogates(text).replace(BREAK, "").replace("\n", BREAK))


def short_digest(value: object) -> str:
    """For strings, numbers, bytes, and lists and tuples of them."""
    return sha256(repr(value).encode()).hexdigest()[:16]


class ObjectDigests:
    """Digests of the objects of one file, whatever their numbering and compression."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, str]] = {}  # holds each object, so that its id stays its own
        self._bytes_left, self._predicted_pixels_left = _MOST_UNPACKED, _MOST_PREDICTED_PIXELS

    def of(self, value: Any) -> str:
        value = resolve(value)
        if isinstance(value, int | float):
            return f"{value:.2f}"
        if not isinstance(value, dict | list):
            return repr(getattr(value, "original_bytes", None) or str(value))
        if id(value) not in self._known:
            self._known[id(value)] = value, "cycle"
            self._known[id(value)] = value, short_digest(self._parts(value))
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[str]:
        if isinstance(value, list):
            return [self.of(item) for item in value]
        parts = [f"{key} {self.of(value.get(key))}" for key in sorted(value) if key not in _BOOKKEEPING]
        if isinstance(value, StreamObject):
            parts.append(sha256(self._data(value)).hexdigest())
        return parts

    def _data(self, stream: Any) -> bytes:
        stored: bytes = stream._data  # pypdf has no public name for it
        filters = as_list(lookup(stream, "/Filter"))
        if not filters or not _LOSSLESS.issuperset(map(str, filters)):
            return stored
        width, height = lookup(stream, "/Width"), lookup(stream, "/Height")
        pixels = abs(width * height) if isinstance(width, int) and isinstance(height, int) else 0
        is_predicted = any(lookup(part, "/Predictor") for part in as_list(lookup(stream, "/DecodeParms")))
        if pixels >= (self._predicted_pixels_left if is_predicted else self._bytes_left):
            return stored
        try:
            data = decode_stream_data(stream)
        except DAMAGE:  # one faulty picture should not fail the whole file
            self._bytes_left = 0
            return stored
        self._bytes_left -= len(data)
        self._predicted_pixels_left -= pixels if is_predicted else 0
        return data
