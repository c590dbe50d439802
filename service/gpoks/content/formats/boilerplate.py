"""Elements that are not the page's content: consent banners, ad slots and carousels."""

import re
from collections.abc import Iterator

from selectolax.lexbor import LexborNode

from gpoks.content.formats.dom import ancestors, distinct, readable
from gpoks.content.formats.hidden import hidden_elements as hidden_elements  # its path in release 0.1
from gpoks.content.noise import PRICE, RANKING

_LONGEST_BANNER = 3000  # characters
_LONGEST_AD = 400
_MOST_CANDIDATES = 1000

# A selector cheaply finds the few candidates, and the tests below decide.
_MAYBE_NOISE = (
    "dialog, [role$=dialog], [data-ad-slot], [aria-label]:is([aria-label*=ookie], [aria-label^=advert i]), "
    "[id]:is([id*=cookie i], [id*=consent i], [id*=gdpr i], [id*=cmp], [id^=didomi], [id^=usercentrics], "
    "[id^=ad], [id*=-ad]), "
    "[class]:is([class*=cookie i], [class*=consent i], [class*=gdpr i], [class^=ad], [class*=' ad'], "
    "[class*=-ad], [class*=carousel i], [class*=slide i], [class*=swiper], [class*=slick], [class*=splide])"
)

_CONSENT_TOOLS = re.compile(
    r"onetrust-(consent|banner)-sdk|cybotcookiebotdialog|didomi-host|usercentrics-root|qc-cmp2-container"
    r"|truste-consent-track|cmplz-cookiebanner-container|cookie-law-info-bar|cmpbox"
)
_CONSENT_NAME = re.compile("cookie|consent|gdpr")
_BANNER_NAME = re.compile(r"(cookies?|consent|gdpr)[\W_]*(banner|bar\b|popup|modal|dialog|overlay|consent)")
_NOTICE_NAME = re.compile(r"cookies?[\W_]*(notice|notification|message|warning|alert)")
_COOKIES = re.compile("cookie|value your privacy|kakor|eväste|ciasteczk|çerez|куки|クッキー|쿠키")
_CONSENT_WORDS = re.compile(r"\b(we|this (web)?site) uses?\b|consent|privacy|accept", re.I)
_ANSWER = re.compile(
    r"\b(accept(?!able)|agree\b|allow\b|reject|decline|got it|ok(ay)?\b|i understand|akzeptier|zustimm|"
    r"ablehn|refuser|acept|rechaz|accett|aceit|akkoord|godkänn|akceptuj|принять)|同意|接受|동의",
    re.I,
)
_AD_SLOT = re.compile(
    r"(?<![a-z0-9])(adsbygoogle|(gpt|dfp)[-_]ad|ads?[-_]?(slot|unit|banner|leaderboard)|banner[-_]ad)(?![a-z])"
)
# Sites of classified advertisements give these names to their content.
_MAYBE_AD = re.compile(r"(?<!\S)(ads?|advert|advertisement)([-_](container|wrapper|box))?(?!\S)")
_AD_LABEL = re.compile(r"(advertisement|sponsored)\b", re.I)
_CAROUSEL = re.compile("carousel|slider|slideshow|slides\\b|swiper-wrapper|slick-track|splide__list")


def names(node: LexborNode) -> str:
    """What an element's author called it."""
    attribute = node.attributes.get
    return f"{attribute('id') or ''} {attribute('class') or ''} {attribute('aria-label') or ''}".lower()


def noisy_elements(root: LexborNode) -> list[tuple[str, LexborNode]]:
    """Each consent banner, ad slot and carousel, after the name of its rule."""
    found = []
    within_banners: set[int] = set()
    # Each test reads a whole subtree. Skipping candidates keeps text, so it errs on the safe side.
    for node in distinct(root.css(_MAYBE_NOISE))[:_MOST_CANDIDATES]:
        if node.mem_id in within_banners:
            continue
        name = names(node)
        if _is_consent_banner(node, name):
            found.append(("consent banner", node))
            within_banners.update(inner.mem_id for inner in node.traverse())
        elif _is_ad_slot(node, name):
            found.append(("ad slot", node))
        elif _CAROUSEL.search(name) and (track := _track(node)) is not None:
            found.append(("carousel order", track))
    return found


def _holds_content(node: LexborNode) -> bool:
    return node.tag in ("html", "body") or node.css_first("main, [role=main], h1") is not None


def _is_consent_banner(node: LexborNode, name: str) -> bool:
    if _CONSENT_TOOLS.fullmatch(name.partition(" ")[0]):
        return node.css_first("main, [role=main]") is None  # an unclosed tag can put the page inside it
    dialog = node.tag == "dialog" or (node.attributes.get("role") or "").endswith("dialog")
    if not (dialog or _CONSENT_NAME.search(name)) or node.tag in ("a", "button", "article"):
        return False
    if _holds_content(node) or not _COOKIES.search(node.text().lower()):
        return False
    text = readable(node, _LONGEST_BANNER)
    if len(text) > _LONGEST_BANNER or not _COOKIES.search(text.lower()) or PRICE.search(text):
        return False
    controls = node.css("button, a, [role=button], input[type=submit], input[type=button]")
    labels = (control.attrs.sget("value") + " " + control.text().strip() for control in controls)
    asks = any(len(label) < 50 and _ANSWER.search(label) for label in labels)
    floats = dialog or _BANNER_NAME.search(name)
    if asks and floats:
        return True
    # A cookie policy has sections with such names, and at times a button, but within the content.
    if "policy" in name or any(up.tag in ("main", "article") for up in ancestors(node)) or len(text) > 600:
        return False
    named = _BANNER_NAME.search(name) or (_NOTICE_NAME.search(name) and len(text) < 200)
    return asks or bool(named and _CONSENT_WORDS.search(text) and node.css_first("h2, h3, table") is None)


def _is_ad_slot(node: LexborNode, name: str) -> bool:
    attributes = node.attributes
    labelled = _AD_LABEL.fullmatch(attributes.get("aria-label") or "")
    certain = labelled or "data-ad-slot" in attributes or _AD_SLOT.search(name)
    if not (certain or _MAYBE_AD.search(name)) or _holds_content(node):
        return False
    text = readable(node, _LONGEST_AD)
    if certain or len(text) > _LONGEST_AD:
        return len(text) <= _LONGEST_AD
    # A classified advertisement has a price or a heading, or stands in a list of its kind.
    alone = not any(_MAYBE_AD.search(names(other)) for other in _neighbours(node))
    likely = "advert" in name and alone and node.css_first("h2, h3, h4") is None
    served = node.css_first("ins.adsbygoogle, [rel~=sponsored]") is not None
    return bool(likely or served or _AD_LABEL.match(text)) and not PRICE.search(text)


def _neighbours(node: LexborNode) -> Iterator[LexborNode]:
    for direction in ("prev", "next"):
        other = getattr(node, direction)
        while other is not None and not other.is_element_node:
            other = getattr(other, direction)
        if other is not None:
            yield other


def is_ranking(node: LexborNode) -> bool:
    return node.tag == "ol" or RANKING.search(names(node)) is not None


def _track(node: LexborNode) -> LexborNode | None:
    """The element whose children are a carousel's slides: three or more of one kind."""
    if re.search(r"(item|slide|card|cell|caption)\b", names(node)):
        return None
    for _ in range(3):
        children = [child for child in node.iter() if child.is_element_node]
        if is_ranking(node):
            return None
        if len(children) != 1:
            kinds = {(child.tag, *child.attrs.sget("class").split()[:1]) for child in children}
            return node if len(children) >= 3 and len(kinds) == 1 else None
        node = children[0]
    return None
