"""Finding a page by its URL, however a hint or a sitemap spells it."""

from hashlib import blake2b
from urllib.parse import unquote_to_bytes

from gpoks.fetching.urls import Target, target_of


def site_of(target: Target) -> str:
    return target.key.removeprefix("www.")


def url_key(url: str) -> int:
    """A hash that is stored, and so must never change. Raises ValueError if `url` is none.

    It ignores the scheme, `www.`, a default port, percent-encoding, a final slash, the order of the query
    and the fragment. A hint is only evidence, so taking two pages for one costs a poll at most.
    """
    target = target_of(url.strip())
    path, _, query = target.path.partition("?")
    spelling = f"{site_of(target)}{path.rstrip('/')}?{'&'.join(sorted(query.split('&')))}"
    return int.from_bytes(blake2b(unquote_to_bytes(spelling), digest_size=8).digest(), signed=True)
