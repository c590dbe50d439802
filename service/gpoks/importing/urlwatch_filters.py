"""A urlwatch or webchanges job's chain of filters as a resource's filters.

Those tools pass a page's source from filter to filter, in any order. gpoks selects, takes the text or the
markup, keeps lines and ignores patterns, in that order. What does not fit it is reported.
"""

import re
from typing import Any

from gpoks.importing import patterns, xpaths
from gpoks.importing.draft import Draft, Untranslatable, flag, quoted
from gpoks.importing.selectors import Selector
from gpoks.importing.urlwatch_chains import DEFAULT_OPTION, parse_chain
from gpoks.importing.urlwatch_selectors import SELECTORS, select

_KEEPERS = {"grep", "keep_lines_containing", "re.findall"}
_REMOVERS = {"grepi", "delete_lines_containing", "re.sub"}
# gpoks reads these formats by itself.
_READERS = {"pdf2text", "pypdf", "ical2text", "format-json", "jsontoyaml", "format-xml", "pretty-xml"}
# These cannot alter whether there is a change, or only for white space.
_DIGESTS = {"sha1sum", "sha256sum", "hexdump", "base64", "ascii85"}
_TIDIERS = {"absolute_links", "strip", "striplines", "reverse"}
# These have no equivalent, but give markup if they are given markup.
_SAME_FORM = {"sort", "strip", "between", "remove-duplicate-lines", "remove_repeated"}

_TAG = r"(?<![?P])</?[A-Za-z!]"
# What the other tools' text has and gpoks's has not: tags, entities, indentation and runs of spaces.
_OF_SOURCE = re.compile(rf"{_TAG}|&#?\w+;|  |\\t|\t|\xa0|\\xa0|^\^(?: |\\s)(?![*?])|(?: |\\s)\{{[2-9]")
_OF_MARKDOWN = re.compile(r"\\[\[\]*(]|^\^?#|__|\$$")

_READER_TEXT = (
    "html2text also kept the title, scripts and hidden elements; gpoks compares what a reader sees, "
    "unless markup is set"
)
_BLOCK_LINES = (
    "patterns see a paragraph, list item or table row as one line, however the source is wrapped, and a line "
    "that they empty is gone; check them in the preview"
)
_SOURCE = "with filters but no html2text, the source is compared; turn off markup to compare only the text"
_NO_MATCH = "a selector that stops matching is told as a broken resource; set allow_missing for a change"


def apply_filters(draft: Draft, spec: object, webchanges: bool = False) -> None:
    chain = parse_chain(draft, spec)
    if chain and all(kind in _DIGESTS for kind, _ in chain):
        draft.values["raw"] = True
        return
    translation = _Translation(draft, webchanges)
    for index, (kind, options) in enumerate(chain):
        try:
            translation.apply(kind, options, {later for later, _ in chain[index + 1 :]})
        except Untranslatable as error:
            draft.note(f"the filter {quoted(kind)} was left out: {error}")
    translation.finish()


class _Translation:
    def __init__(self, draft: Draft, webchanges: bool) -> None:
        self.draft, self.webchanges = draft, webchanges
        self.selector: Selector | None = None
        # What the next filter is given: the page's "source", its "text", "markdown", "data" from
        # another format, or something "unknown" from a filter that was left out.
        self.form = "source"
        self.selects_xml = False  # which gpoks shows as an outline, never as its source
        self.keeps_source_lines = False
        self.has_cut_lines = False
        self.has_other_lines = False  # since a filter that gpoks does not need has broken or joined them

    def apply(self, kind: str, options: dict[str, Any], later: set[str]) -> None:
        if kind in SELECTORS:
            self._select(kind, options)
        elif kind in _KEEPERS or kind in _REMOVERS:
            self._match(kind, options, later)
        elif kind == "html2text":
            self._take_text(options)
        elif kind == "sort" and options.get("separator", "\n") == "\n":
            self.draft.values["ignore_order"] = True
        elif kind == "beautify":
            self.has_other_lines |= "html2text" not in later
        elif kind in _READERS and not options.get("password"):
            self.form = "data"
        elif kind not in _DIGESTS | _TIDIERS or options.get("chars"):
            if self.form == "source" and kind not in _SAME_FORM:
                self.form = "unknown"
            if kind in ("shellpipe", "execute"):
                raise Untranslatable("commands are never run")
            raise Untranslatable("gpoks has no equivalent and runs no hooks, so other changes may be found")

    def finish(self) -> None:
        draft, selector = self.draft, self.selector
        if selector:
            draft.values[selector.field] = selector.text
            draft.caveats.append(_NO_MATCH)
        if self.keeps_source_lines or self._sees_source():
            draft.values["markup"] = True
        if self._sees_source():
            draft.caveats.append(_SOURCE)

    def _sees_source(self) -> bool:
        return self.form == "source" and not self._has_strings()

    def _has_strings(self) -> bool:
        selector = self.selector
        return bool(selector and selector.field == "xpath" and xpaths.selects_strings(selector.text))

    def _select(self, kind: str, options: dict[str, Any]) -> None:
        if kind == "jq":
            self.form = "data"
        elif self.form in ("text", "markdown") or self._has_strings():
            raise Untranslatable("it follows a filter that gave text, and gpoks selects only from the page")
        self.selector = select(self.draft, self.selector, kind, options)
        if kind != "jq":
            names_xml = kind in ("css", "xpath") and Selector(kind, options[SELECTORS[kind]]).names_xml()
            self.selects_xml |= names_xml or options.get("method") == "xml"
            self.form = "source" if self.form == "data" else self.form

    def _take_text(self, options: dict[str, Any]) -> None:
        method = options.get("method") or ("pyhtml2text" if self.webchanges else "re")
        is_markdown = method == "pyhtml2text" or (self.webchanges and method == "html2text")
        if self.form not in ("source", "unknown") or self._has_strings():
            return
        shows_links = (is_markdown and not flag(options.get("ignore_links"))) or (
            method == "lynx" and "nolist" not in options
        )
        if not self.keeps_source_lines:
            self.draft.caveats.append(_READER_TEXT)
            if shows_links:
                self.draft.values["links"] = True
        elif shows_links:
            raise Untranslatable("it follows a pattern on the source, so the markup of its lines is compared")
        else:
            self.draft.add("ignore", ["<[^>]*>"])
        self.form = "markdown" if shows_links or is_markdown else "text"

    def _match(self, kind: str, options: dict[str, Any], later: set[str]) -> None:
        option = "re" if "re" in options and "text" not in options else DEFAULT_OPTION[kind]
        if not isinstance(written := options.get(option), str) or not written:
            raise Untranslatable(f"it needs {option}; quote a value that starts with # or [")
        pattern = patterns.escape(written) if option == "text" else written
        doubt = self._doubt(pattern, later)
        if kind in _KEEPERS:
            # If it matched nothing, the resource would look healthy and never change.
            if doubt:
                raise Untranslatable(f"{quoted(written)} {doubt}, so all lines are watched")
            self._keep(kind, pattern)
            self.keeps_source_lines |= self._sees_source()
        elif not self._remove(kind, pattern, str(options.get("repl") or "")):
            return
        elif self._sees_source() and "html2text" in later and not self.keeps_source_lines:
            doubt = "saw the source, and here sees the text"
        if doubt:
            self.draft.note(f"{kind} {quoted(written)} {doubt}; check it in the preview")
        elif self.form in ("text", "markdown"):
            self.draft.caveats.append(_BLOCK_LINES)

    def _doubt(self, pattern: str, later: set[str]) -> str | None:
        """Why the pattern may not match in gpoks what it matched before."""
        if later & {*SELECTORS, *_READERS}:
            return "came before the page was read or a part selected"
        is_foreign = self.selects_xml if self._sees_source() else self._is_written_for_other_text(pattern)
        if is_foreign or self.has_other_lines:
            return "is written for another layout of the text than gpoks's"
        return None

    def _is_written_for_other_text(self, pattern: str) -> bool:
        has_unquoted_json = self.selector is not None and self.selector.field == "jsonpath"
        return bool(
            _OF_SOURCE.search(pattern)
            or (self.form == "markdown" and _OF_MARKDOWN.search(pattern))
            or (has_unquoted_json and '"' in pattern)
        )

    def _keep(self, kind: str, pattern: str) -> None:
        if "keep" in self.draft.values or self.has_cut_lines:
            raise Untranslatable("gpoks keeps lines once, before other patterns, so more lines are watched")
        self.draft.add("keep", [patterns.translate(pattern, by_line=kind != "re.findall")])
        if kind == "re.findall":
            self.draft.note(f"{kind} {quoted(pattern)} keeps the whole of each line that it matches")

    def _remove(self, kind: str, pattern: str, replacement: str) -> bool:
        """False if there was nothing to carry over."""
        if kind != "re.sub":
            self.draft.add("ignore", [patterns.whole_lines(patterns.translate(pattern, by_line=True))])
            return True
        if replacement.strip() and replacement not in (r"\n", r"\t"):
            raise Untranslatable("text can be removed but not replaced; add a pattern to ignore instead")
        self.has_other_lines |= "\n" in replacement or replacement == r"\n"
        if self.form != "source" and patterns.is_white_space(pattern):
            self.has_other_lines |= not re.search(r"[$^]", pattern)  # Trimming a line's ends changes none.
            return False
        self.draft.add("ignore", [patterns.translate(pattern, by_line=False)])
        self.has_cut_lines = True
        return True
