"""XML often names the wrong encoding, in its header or in its declaration. Feed readers try the others."""

import re

from gpoks.content.formats.encoding import Decoded, codec_for, decode_body, marked_codec

_DECLARATION = re.compile(rb"""<\?xml\s[^<>]{0,100}?encoding\s*=\s*["']([\w.:-]+)[^<>]*>""")
_WIDE = ("utf-16", "utf-32")


def decode_xml(body: bytes, as_labelled: Decoded) -> Decoded:
    """`as_labelled` is the body as a browser reads it, which stands unless the bytes contradict it."""
    _, label, warnings = as_labelled
    if marked_codec(body)[0] or body.isascii() or label.startswith(_WIDE):
        return as_labelled
    # Text in another encoding is almost never valid UTF-8 by chance.
    if _fits(body, "utf-8"):
        return Decoded(body, "utf-8")
    # Junk may stand before the declaration, where a browser does not look for it.
    declaration = _DECLARATION.search(body, 0, 16_384)
    declared = declaration and codec_for(declaration[1].decode())
    is_doubtful = warnings or label == "utf-8" or (declaration and declaration.start() > 0)
    if is_doubtful and declared and not declared.startswith(_WIDE) and _fits(body, declared):
        return decode_body(body, None, declared)
    if label != "utf-8":
        return as_labelled
    _, guess, warnings = decode_body(body[declaration.end() :] if declaration else body, None, None)
    return decode_body(body, None, guess)._replace(warnings=warnings)


def _fits(body: bytes, codec: str) -> bool:
    try:
        body.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
