"""Word, Excel, PowerPoint and OpenDocument files: the text of every part, and a digest of each picture."""

import re
from typing import Any

from gpoks.content.document import Document
from gpoks.content.filters import Filters
from gpoks.content.formats import archives
from gpoks.content.formats.document_facts import document_facts
from gpoks.content.formats.limits import damaged
from gpoks.content.formats.links import link_line
from gpoks.content.formats.office_package import Package, Relationship, is_xml
from gpoks.content.formats.office_text import OfficeText, attribute, heading_styles, local_name
from gpoks.content.text import Log, blocks, note
from gpoks.errors import Kind, PollError

_MAIN_PART = re.compile(r"word/document\d*\.xml|xl/workbook\.xml|ppt/presentation\.xml", re.I)
_OFFICE_START = re.compile(rb"\[Content_Types\]\.xml|word/document|xl/work|vnd\.oasis\.opendocument")
# Parts that hold nothing for a reader, and that programs rewrite with every save. All others are read.
_HOUSEKEEPING = re.compile(
    r"styles\w*|theme\w*|\w*[sS]ettings|font\w*|numbering|calcChain|sharedStrings|customXml|\w+Props|"
    r"tableStyles|table|people|person|\w*[aA]uthors|comments(?:Ext\w+|Ids)|glossaryDocument|pivot\w+|"
    r"chart\w*Style|diagram(?:Layout|QuickStyle|Colors|Drawing)|vmlDrawing|package|externalLink|connections|"
    r"sheetMetadata|tags|\w+Master|slideLayout|vbaProject|classificationlabels|intelligence"
)
_TEMPLATES = ("slideMaster", "slideLayout")


def read_office(body: bytes, filters: Filters, log: Log, limit: int) -> Document | None:
    """None for any other zip file, and for a document that is locked or blank."""
    names = archives.zip_names(body)
    is_open_document = "content.xml" in names and ("mimetype" in names or "META-INF/manifest.xml" in names)
    main = next(filter(_MAIN_PART.fullmatch, names), None)
    if not names and _OFFICE_START.search(body, 0, 4096):
        raise damaged("the document", ValueError("it has no table of contents"))
    if not (is_open_document or main) or (parts := archives.unzip(body, limit)) is None:
        return None
    package, text = Package(parts), OfficeText(limit, log)
    if main:
        try:
            lines = _OpenXmlReader(package, text, filters, log).read(main)
        except RecursionError:
            raise PollError(Kind.LIMIT, "the document nests too far; set raw to compare its bytes") from None
        properties = package.tree("docProps/core.xml")
    else:
        lines = _open_document_lines(package, text, filters)
        properties = package.tree("meta.xml")
    title, language = (
        None if properties is None else properties.findtext(f".//{{*}}{name}")
        for name in ("title", "language")
    )
    note(log, "document title", title or "")
    headings = filter(set(text.headings).__contains__, lines)
    return Document(lines, "document", facts=document_facts(title, language, headings)) if lines else None


class _OpenXmlReader:
    def __init__(self, package: Package, text: OfficeText, filters: Filters, log: Log) -> None:
        self._package, self._text, self._filters, self._log = package, text, filters, log
        self._seen: set[str] = set()

    def read(self, main: str) -> list[str]:
        self._seen.add(main)
        if main.lower().startswith("xl/"):
            return self._workbook(main)
        styles = self._package.related(main, "styles")
        if styles and (root := self._package.tree(styles)) is not None:
            self._text.heading_styles = heading_styles(root)
        return self._part(main, self._package.tree(main))

    def _workbook(self, main: str) -> list[str]:
        from gpoks.content.formats.spreadsheets import sheet_lines

        cells = sheet_lines(self._package.parts, self._text.spend)
        links, lines = self._package.relationships(main), []
        for sheet in self._package.tree(main).iterfind("{*}sheets/{*}sheet"):
            name = sheet.get("name", "")
            self._text.headings += blocks(name)
            lines += blocks(name) + ["[hidden]"] * (sheet.get("state", "visible") != "visible")
            lines += cells.pop(name, [])
            if (link := links.get(attribute(sheet, "id"))) and link.target not in self._seen:
                self._seen.add(link.target)
                # Besides cells, a sheet has headers and footers, and leads to comments and drawings.
                root = self._package.tree(link.target, emptying=b"sheetData")
                if root is not None:
                    root[:] = root.findall("{*}headerFooter") + root.findall("{*}hyperlinks")
                lines += self._part(link.target, root)
        return lines

    def _part(self, name: str, root: Any) -> list[str]:
        """A part's own lines, then those of the parts that it leads to."""
        if root is None:
            return []
        links = self._package.relationships(name)
        mentioned = [value for element in root.iter() for value in element.values() if value in links]
        # Slides lead to one another, so all of this part's are claimed before any is read.
        new = {key: link for key, link in links.items() if link.target not in self._seen}
        self._seen.update(
            link.target for link in new.values() if link.role != "image" and not link.is_external
        )
        # The ids and names of parts change with a save, so only the order in which they are used counts.
        own = self._text.lines(root)
        found = {key: self._linked(link) for key, link in new.items()}
        used = [found[key] for key in mentioned if key in found]
        rest = sorted(found[key] for key in found.keys() - set(mentioned))
        self._text.spend(sum(len(line) for lines in used for line in lines))
        return own + [line for lines in used + rest for line in lines]

    def _linked(self, link: Relationship) -> list[str]:
        if link.is_external:
            return _link_lines(link.target, self._filters)
        if link.role in _TEMPLATES and self._log is not None:
            root = self._package.tree(link.target)
            note(self._log, "slide template", "" if root is None else " ".join(root.itertext()))
        if link.role == "package":  # what the reader sees of it, a chart or a picture, is a part of its own
            note(self._log, "embedded document", link.target)
        if _HOUSEKEEPING.fullmatch(link.role) or self._package.data(link.target) is None:
            return []
        if link.role == "image" or not is_xml(link.target):
            return blocks(f"[{link.role} {self._package.digest(link.target)}]")
        lines = self._part(link.target, self._package.tree(link.target))
        return blocks(f"[{link.role}]") + lines if lines and link.role != "drawing" else lines


def _open_document_lines(package: Package, text: OfficeText, filters: Filters) -> list[str]:
    if b"encryption-data" in (package.data("META-INF/manifest.xml") or b""):
        return []
    embedded = sorted(name for name in package.parts if name.endswith("/content.xml"))  # charts and formulas
    lines = []
    for name in ("content.xml", "styles.xml", *embedded):  # headers and footers are among the styles
        if (root := package.tree(name)) is None:
            continue
        lines += text.lines(root)
        for element in root.iter("{*}image", "{*}object-ole", "{*}a"):
            target = attribute(element, "href")
            if local_name(element) == "a" or package.data(target) is None:
                lines += _link_lines(target, filters)
            else:
                lines.append(f"[image {package.digest(target)}]")
    return lines


def _link_lines(url: str, filters: Filters) -> list[str]:
    return [link_line(url, filters)] if filters.links and url else []
