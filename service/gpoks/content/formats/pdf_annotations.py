"""What lies on top of a PDF's pages, or beside them: form fields, notes, stamps, links and attachments."""

from typing import Any

from pypdf.generic import NameObject, StreamObject

from gpoks.content.filters import Filters
from gpoks.content.formats.links import link_line
from gpoks.content.formats.pdf_graphics import Painter, Painting
from gpoks.content.formats.pdf_objects import (
    DAMAGE,
    as_list,
    descend,
    lookup,
    short_digest,
    text_lines,
    text_of,
)

_SHAPE = ("/Rect", "/QuadPoints", "/InkList", "/Vertices", "/L", "/C", "/FS", "/RC")


class AnnotationReader:
    def __init__(self, catalog: Any, painter: Painter, filters: Filters) -> None:
        self._catalog, self._painter, self._filters = catalog, painter, filters
        self._read_fields: set[int] = set()

    def page_lines(self, page: Any) -> list[str]:
        texts = []
        for annotation in as_list(lookup(page, "/Annots")):
            subtype = text_of(lookup(annotation, "/Subtype")).removeprefix("/")
            if subtype == "Widget":
                texts.append(self._widget(page, annotation))
            elif subtype == "Link":
                if self._filters.links and (url := text_of(lookup(annotation, "/A", "/URI"))):
                    texts.append(link_line(url, self._filters))
            elif subtype != "Popup":  # the window in which another annotation's text opens
                texts.append(self._markup(page, annotation, subtype))
        return text_lines("\n".join(texts))

    def document_lines(self) -> list[str]:
        """Call this after the pages: it gives the fields that none of them shows."""
        form, digests = lookup(self._catalog, "/AcroForm"), self._painter.digests
        texts = [
            f"{_field_name(field)}: {_field_value(field)}"
            for field in descend(as_list(lookup(form, "/Fields")), "/Kids")
            if id(field) not in self._read_fields and "/V" in field
        ]
        # The pages of an XFA form say only "Please wait". Its packets alternate with their names.
        if packets := as_list(lookup(form, "/XFA")):
            named = zip(map(text_of, packets[::2]), packets[1::2], strict=False)
            shown = [packet for name, packet in named if name in ("template", "datasets")]
            texts.append(f"[XFA form {digests.of(shown or packets)}]")
        for node in descend([lookup(self._catalog, "/Names", "/EmbeddedFiles")], "/Kids"):
            for file in as_list(lookup(node, "/Names"))[1::2]:
                name = text_of(lookup(file, "/UF") or lookup(file, "/F"))
                texts.append(f"[attachment {name} {digests.of(lookup(file, '/EF', '/F'))}]")
        return text_lines("\n".join(texts))

    def _widget(self, page: Any, widget: Any) -> str:
        self._read_fields.update(map(id, descend([widget], "/Parent")))
        value, appearance = _field_value(widget), _appearance(widget)
        if state := text_of(lookup(widget, "/AS")).removeprefix("/"):  # a check box or a radio button
            value = state if value in ("", state) else f"{value} ({state})"
        elif appearance is not None and not (value and value.encode() in appearance.get_data()):
            # The reader sees the appearance, which a careless program does not keep in step with the value.
            shown, painting = self._read_appearance(page, appearance)
            if shown and "".join(shown.split()) != "".join(value.split()):
                value += f" ({shown})"
            if painting.images:
                value += f" [image {short_digest(painting.images)}]"
        return f"{_field_name(widget)}: {value}"

    def _markup(self, page: Any, annotation: Any, subtype: str) -> str:
        contents = " ".join(text_of(lookup(annotation, "/Contents")).split())
        appearance = _appearance(annotation)
        shown, painting = ("", Painting()) if appearance is None else self._read_appearance(page, appearance)
        shape = [self._painter.digests.of(lookup(annotation, key)) for key in _SHAPE]
        # A highlight or a signature has no words, and a stamp may have only a name, such as /Approved.
        digest = short_digest((shape, text_of(lookup(annotation, "/Name")), painting.marks))
        return f"[{subtype} annotation {digest}] {contents} {'' if shown == contents else shown}"

    def _read_appearance(self, page: Any, appearance: Any) -> tuple[str, Painting]:
        form, painting = self._painter.paint_form(appearance, lookup(self._catalog, "/AcroForm", "/DR"))
        try:
            text = page.extract_xform_text(form, visitor_text=self._painter.fonts.record_text)
        except DAMAGE:
            text = f"[unreadable text {self._painter.digests.of(appearance)}]"
        return " ".join(text.split()), painting


def _appearance(annotation: Any) -> Any:
    normal = lookup(annotation, "/AP", "/N")
    if not isinstance(normal, StreamObject):
        normal = lookup(normal, lookup(annotation, "/AS"))
    return normal if isinstance(normal, StreamObject) else None


def _field_name(field: Any) -> str:
    names = [text_of(lookup(node, "/T")) for node in descend([field], "/Parent")]
    return ".".join(filter(None, reversed(names))) or "field"


def _field_value(field: Any) -> str:
    value = next((lookup(node, "/V") for node in descend([field], "/Parent") if "/V" in node), None)
    if isinstance(value, NameObject):
        return value.removeprefix("/")
    if isinstance(value, dict) and not isinstance(value, StreamObject):
        return f"signed {text_of(lookup(value, '/Name'))} {text_of(lookup(value, '/M'))}"
    return " ".join(text_of(value).split())
