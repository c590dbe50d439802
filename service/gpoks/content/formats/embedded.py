"""The addresses of what a page embeds: images, frames, sound, video and objects."""

from hashlib import sha256

from selectolax.lexbor import LexborNode

EMBEDDING = "img, iframe, frame, embed, object, audio, video, source, track, image, input[type=image i]"
_ADDRESSES = ("src", "data", "href", "xlink:href", "poster")
_LAZY = ("data-src", "data-lazy-src", "data-original")


def embedded_addresses(node: LexborNode) -> list[str]:
    attributes = node.attributes
    # Until a script loads a lazy image, its src is only a stand-in.
    found = [address for name in _LAZY if (address := attributes.get(name))]
    found = found or [address for name in _ADDRESSES if (address := attributes.get(name))]
    found = found or (attributes.get("srcset") or "").split()[:1]
    return [_shorten(address.strip()) for address in found if address.strip()]


def _shorten(address: str) -> str:
    if address[:5].lower() == "data:":
        return f"data:sha256,{sha256(address.encode()).hexdigest()[:16]}"
    return address
