"""Reading a page as release 0.1 did it in its parser processes."""

from gpoks.compression import pack
from gpoks.content.extract import extract
from gpoks.content.filters import Filters


def read_page(
    body: bytes, content_type: str | None, filters: Filters, url: str, known: str | None
) -> tuple[str, bytes, bytes | None]:
    """The fingerprint, the packed body, and the packed text unless the fingerprint is `known`."""
    found = extract(body, content_type or "", filters, url)
    text = None if found.fingerprint == known else pack(found.text.encode(errors="replace"))
    return found.fingerprint, pack(body), text
