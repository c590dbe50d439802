"""Email addresses that Cloudflare scrambles, with a new key on every request, for a script to restore."""

import re

from selectolax.lexbor import LexborHTMLParser

_LINK = "/cdn-cgi/l/email-protection#"
_SCRAMBLED = re.compile(r"(?:[0-9a-fA-F]{2}){2,2000}")


def restore_addresses(page: LexborHTMLParser) -> None:
    for node in page.css("[data-cfemail]"):
        if address := _unscramble(node.attrs.sget("data-cfemail")):
            while (child := node.first_child) is not None:
                child.decompose(recursive=False)
            node.insert_child(address)


def restore_link(target: str) -> str:
    address = _unscramble(target.partition(_LINK)[2])
    return f"mailto:{address}" if address else target


def _unscramble(digits: str) -> str | None:
    """The first byte is the key, and each of the others is XORed with it."""
    if not _SCRAMBLED.fullmatch(digits):
        return None
    key, *scrambled = bytes.fromhex(digits)
    return bytes(byte ^ key for byte in scrambled).decode(errors="replace").replace("\0", "\ufffd")
