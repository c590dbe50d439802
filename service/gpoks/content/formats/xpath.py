"""XPath 1.0 with the standard functions only, none of which reaches outside the document."""

import math
import re
from itertools import accumulate
from typing import Any

from lxml import etree

from gpoks.errors import Kind, PollError

MATCHED = "data-gpoks-matched"
EXCLUDED = "data-gpoks-excluded"

_MAX_PREDICATE_DEPTH = 4
_CALLABLE = re.compile(
    "last|position|count|id|local-name|namespace-uri|name|string|concat|starts-with|contains|"
    "substring(-before|-after)?|string-length|normalize-space|translate|boolean|not|true|false|lang|"
    "number|sum|floor|ceiling|round|text|node|comment|processing-instruction|and|or|div|mod"
)
_STRING = re.compile(r"'[^']*'|\"[^\"]*\"")
_PREFIX = re.compile(r"(?<![\w.-])([^\W\d][\w.-]*):(?!:)")
_CALL = re.compile(r"(?<![\w.-])((?:[^\W\d][\w.-]*:)?[^\W\d][\w.-]*)\s*\(")


def check_xpath(path: str) -> None:
    bare = _STRING.sub("''", path)
    for name in _CALL.findall(bare):
        if not _CALLABLE.fullmatch(name):
            raise ValueError(f"{name}() is not available; use the functions of XPath 1.0")
    if "$" in bare:
        raise ValueError("variables are not available; write the value in the path")
    # Each level can multiply the work by the size of the page.
    if max(accumulate((sign == "[") - (sign == "]") for sign in bare), default=0) > _MAX_PREDICATE_DEPTH:
        raise ValueError(f"predicates are nested too deeply; use at most {_MAX_PREDICATE_DEPTH} levels")
    try:
        _compile(path, {})(etree.Element("html"))
    except (etree.XPathError, ValueError) as error:
        raise ValueError(
            f"{path!r} is not valid XPath 1.0 ({error}); use a form such as //div[@id='price']"
        ) from None


def _compile(path: str, namespaces: dict[str, str]) -> etree.XPath:
    prefixes = set(_PREFIX.findall(_STRING.sub("''", path))) - {"xml"}
    bound = {prefix: namespaces.get(prefix, "urn:undeclared") for prefix in prefixes}
    return etree.XPath(path, namespaces=bound, regexp=False)


def evaluate(root: Any, path: str, namespaces: dict[str, str]) -> list[Any]:
    """The elements and strings that a path gives."""
    try:
        result = _compile(path, namespaces)(root)
    except etree.XPathError as error:
        raise PollError(Kind.FILTER, f"xpath {path!r} failed ({error}); correct it") from None
    if isinstance(result, bool):
        return [str(result).lower()]
    if isinstance(result, float):
        return [] if math.isnan(result) else [repr(result).removesuffix(".0")]
    if not isinstance(result, list):
        return [result] if result else []
    return [_node_or_text(item) for item in result]


def _node_or_text(item: Any) -> Any:
    if isinstance(item, tuple):  # a namespace
        return item[1]
    return item if isinstance(item, str) or isinstance(item.tag, str) else item.text or ""


def select_in_html(markup: bytes, path: str) -> tuple[bytes | None, list[str]] | None:
    """The page with matching elements marked (if any are), and matching strings; None if nothing matches."""
    parser = etree.HTMLParser(encoding="utf-8", huge_tree=True, no_network=True)
    root = etree.fromstring(markup, parser)
    # Past its limit, libxml2 drops the rest of the page and says so only in its log.
    if any("depth" in error.message for error in parser.error_log):
        raise PollError(
            Kind.LIMIT, "the HTML is nested too deeply for XPath (2048 elements); use css instead"
        )
    if root is None or not (results := evaluate(root, path, {})):
        return None
    elements = [item for item in results if not isinstance(item, str)]
    for element in elements:
        element.set(MATCHED, "")
    strings = [item for item in results if isinstance(item, str) and not _is_excluded(item)]
    marked = etree.tostring(root.getroottree(), method="html", encoding="utf-8") if elements else None
    return marked, strings


def _is_excluded(string: Any) -> bool:
    owner = string.getparent() if hasattr(string, "getparent") else None
    if owner is None:
        return False
    holders = [*owner.iterancestors(), *([] if string.is_tail else [owner])]
    return any(EXCLUDED in element.attrib for element in holders)
