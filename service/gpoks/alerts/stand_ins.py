"""Answers that stand in for the page: robot checks, holding pages and sign-in forms.

They come with status 200 and in any language, so they are told by how they differ from the page that was
there before, and never by their words.
"""

import re
from typing import NamedTuple
from urllib.parse import urlsplit
from zlib import crc32

SHORT = 2000  # characters; a stand-in has little to say
_WORTH_MISSING = 150  # characters; a shorter page is too easily replaced by a real edit
_SHRUNK = 1 / 3  # of the page's text, or of its lines
_SLIVER = 1 / 20  # of a long page's text, which is short beside it
_OWN_LINES = 1 / 3  # an answer with this share of the page's lines, such as its menu, is the page
_SEVERAL_LINES = 3
_FEW_LINES = 10
_SAMPLED = 16  # lines from each of a page's top, middle and bottom
_ERROR_OBJECT = 300  # characters; JSON that only says what went wrong is shorter

_HEAD = 4096  # bytes in which a long page's <meta> elements are looked for

_NUMBER = re.compile(r"\d+")
_has_word = re.compile(r"[^\W_]").search
_TOP_LEVEL_KEY = re.compile(r'^  ("[^"\n]*"):', re.M)
_PASSWORD_FIELD = re.compile(rb"""<input\b[^<>]{0,500}?\btype\s*=\s*["']?password""", re.I)
# What a page that is not meant to be read or kept tends to have.
_SIGNS = {
    "form": re.compile(rb"<form\b", re.I),
    "frame": re.compile(rb"<iframe\b", re.I),
    "noindex": re.compile(rb"<meta\b[^<>]{0,200}noindex", re.I),
    "reload": re.compile(rb"""http-equiv\s*=\s*["']?refresh|location\.reload""", re.I),
}

# These are known of a long page too, so they can give away an answer that comes within the site's menus.
_HEAD_SIGNS = {"noindex in head": b"noindex", "reload in head": b'http-equiv="refresh'}


class Outline(NamedTuple):
    """Enough of a whole page, whatever part of it is watched, to tell it from a stand-in. It is stored."""

    kind: str
    url: str
    status: int
    title: str | None
    size: int  # characters of text
    lines: list[int]  # checksums of a sample; for JSON, of its keys
    has_password_field: bool
    signs: list[str]  # a form or a frame is looked for only in a short page


def outline_of(body: bytes, url: str, status: int, kind: str, title: str | None, text: str) -> Outline:
    lines = _TOP_LEVEL_KEY.findall(text) if kind == "json" else text.split("\n")
    if len(lines) > 3 * _SAMPLED:
        lines = [*lines[:_SAMPLED], *lines[:: len(lines) // _SAMPLED][:_SAMPLED], *lines[-_SAMPLED:]]
    sample = "\n".join(filter(_has_word, lines)).encode(errors="replace")
    checksums = list(map(crc32, sample.split(b"\n"))) if sample else []
    is_html = kind == "html"
    is_short = len(text) < SHORT
    # Each pass over a long page costs, and one with a password field mostly has the word in lower case.
    may_have_field = is_html and (b"assword" in body or (is_short and b"PASSWORD" in body))
    password = may_have_field and bool(_PASSWORD_FIELD.search(body))
    signs = _signs(body, is_short=is_short) if is_html else []
    return Outline(kind, url, status, title, len(text), checksums, password, signs)


def _signs(body: bytes, *, is_short: bool) -> list[str]:
    signs = [name for name, sign in _SIGNS.items() if sign.search(body)] if is_short else []
    head = body[:_HEAD].lower()
    signs += [name for name, word in _HEAD_SIGNS.items() if word in head]
    return [*signs, "captcha"] if b"data-sitekey" in body else signs


def why_not_the_page(answer: Outline, page: Outline | None, asked_for: str) -> str | None:
    """What gives the answer away, if anything does. `page` is the last answer that was taken for the page."""
    if answer.status == 202 and (page is None or page.status != 202):
        return "the site answered HTTP 202 Accepted, which means that the page is not ready"
    if answer.has_password_field and _is_sign_in_form(answer, page, asked_for):
        return "the site asks to sign in, so a cookie or other credential is missing or has expired"
    if page is None or answer.size >= max(SHORT, _SLIVER * page.size) or _counts_in_title(answer, page):
        return None
    if _has_lines_of(answer, page):
        sign = _sign_within_menus(answer, page)
        return sign and f"little but the site's menus is left, and {sign}"
    if answer.kind in ("html", "text") and page.kind not in ("html", "text"):
        return (
            f"a short {'web page' if answer.kind == 'html' else 'text'} came in place of the usual document"
        )
    if _has_vanished(answer, page):
        return f"nearly all of the text is gone at once ({page.size:,} characters became {answer.size:,})"
    if _is_another_short_page(answer, page):
        return "a short page with another title and none of the usual text came in its place"
    return None


def is_like(answer: Outline, other: Outline) -> bool:
    """Whether the two are much the same page."""
    if _has_lines_of(answer, other):
        return set(answer.signs) - {"form", "frame"} <= set(other.signs)
    return (answer.title, answer.lines) == (other.title, other.lines)


def _is_sign_in_form(answer: Outline, page: Outline | None, asked_for: str) -> bool:
    if page is None:
        return answer.size < SHORT and _path(answer.url) != _path(asked_for)
    moved, halved = _path(answer.url) != _path(page.url), answer.size < page.size / 2
    if page.has_password_field:  # in a corner of every page, perhaps
        return moved and halved
    return moved or halved or not _has_lines_of(answer, page)


def _path(url: str) -> str:
    return urlsplit(url).path.rstrip("/")


def _has_lines_of(answer: Outline, page: Outline) -> bool:
    """Under the page's own title, one line is enough: a list that is emptied keeps little but its heading."""
    shared = sum(map(set(page.lines).__contains__, answer.lines))
    has_its_title = answer.title is not None and answer.title == page.title
    return shared > 0 and (has_its_title or shared >= _OWN_LINES * len(answer.lines))


def _counts_in_title(answer: Outline, page: Outline) -> bool:
    """Whether "8 jobs" became "0 jobs", which only the page itself would say."""
    titles = answer.title or "", page.title or ""
    return titles[0] != titles[1] and _NUMBER.sub("0", titles[0]) == _NUMBER.sub("0", titles[1])


def _sign_within_menus(answer: Outline, page: Outline) -> str | None:
    """A list that was emptied also leaves only the menus, so the loss of text is not enough here."""
    if answer.kind != "html" or page.size < _WORTH_MISSING or answer.size > page.size / 2:
        return None
    new = set(answer.signs) - set(page.signs)
    if "captcha" in new:
        return "a robot check has come"
    if "reload in head" in new:
        return "it reloads itself"
    if answer.title != page.title and _path(answer.url) != _path(page.url):
        return "it has another title and address"
    if answer.title != page.title and "noindex in head" in new:
        return "it has another title and asks not to be indexed"
    return None


def _is_another_short_page(answer: Outline, page: Outline) -> bool:
    """For a page that is too short itself to be missed by its size."""
    if answer.title == page.title or page.size >= SHORT:
        return False
    titles = [set((outline.title or "").casefold().split()) for outline in (answer, page)]
    is_unrelated = all(titles) and titles[0].isdisjoint(titles[1])
    has_shrunk = len(page.lines) >= _SEVERAL_LINES and len(answer.lines) <= (len(page.lines) + 1) // 2
    signs = set(answer.signs) - set(page.signs)
    if len(answer.lines) > _FEW_LINES:  # "Coming soon" may well give way to a whole form.
        signs -= {"form", "frame"}
    return bool(signs) or (is_unrelated and has_shrunk)


def _has_vanished(answer: Outline, page: Outline) -> bool:
    has_few_lines = answer.size < page.size and len(answer.lines) <= _SHRUNK * len(page.lines)
    if page.size < _WORTH_MISSING or not (answer.size <= _SHRUNK * page.size or has_few_lines):
        return False
    if answer.kind in ("html", "text"):
        return True
    # A list may well be empty, and a well-formed feed or file is the site's own word on its content.
    has_other_keys = bool(answer.lines) and set(answer.lines).isdisjoint(page.lines)
    return answer.kind == "json" and answer.size < _ERROR_OBJECT and has_other_keys
