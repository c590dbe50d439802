"""The text of a PDF, and a digest of each thing in it that cannot be read as text."""

import logging
from io import BytesIO

from pypdf import PdfReader
from pypdf.errors import DependencyError, FileNotDecryptedError, LimitReachedError

from gpoks.content.document import Document
from gpoks.content.filters import Filters
from gpoks.content.formats.document_facts import document_facts
from gpoks.content.formats.pdf_annotations import AnnotationReader
from gpoks.content.formats.pdf_graphics import Painter
from gpoks.content.formats.pdf_objects import DAMAGE, descend, lookup, short_digest, text_lines, text_of
from gpoks.content.text import Log, note
from gpoks.errors import Kind, PollError

# pypdf warns of every flaw that it works around, which would fill the log on each poll.
logging.getLogger("pypdf").setLevel(logging.CRITICAL)


def read_pdf(body: bytes) -> list[str]:
    """No lines for a blank or a locked file, which can only be compared by bytes."""
    document = pdf_document(body, Filters(), None)
    return document.lines if document else []


def pdf_document(body: bytes, filters: Filters, log: Log) -> Document | None:
    """None for a blank or a locked file."""
    if b"%%EOF" not in body[-4096:]:
        raise PollError(Kind.CONTENT, "the PDF is cut off; if it stays so, set raw to compare its bytes")
    try:
        return _read(PdfReader(BytesIO(body)), filters, log)
    except (FileNotDecryptedError, DependencyError):
        return None
    except (LimitReachedError, RecursionError):
        raise PollError(
            Kind.LIMIT, "the PDF expands or nests too far; set raw to compare its bytes"
        ) from None
    except DAMAGE as error:
        raise PollError(
            Kind.CONTENT, f"the PDF is damaged ({str(error)[:200]!r}); if it stays so, set raw"
        ) from None


def _read(pdf: PdfReader, filters: Filters, log: Log) -> Document | None:
    catalog, painter = pdf.root_object, Painter(pdf)
    annotations = AnnotationReader(catalog, painter, filters)
    lines, drawings = [], []
    for page in pdf.pages:
        painting = painter.paint_page(page)
        lines += text_lines(page.extract_text(visitor_text=painter.fonts.record_text))
        if painting.images:
            lines.append(f"[images {short_digest(painting.images)}]")
        lines += annotations.page_lines(page)
        drawings.append(painting.marks)
    lines += annotations.document_lines() + painter.fonts.lines(painter.digests)
    # One line for the whole file, since an edit that reflows the text moves the rules on every later page.
    if any(drawings):
        lines.append(f"[drawings {short_digest(drawings)}]")
    if not lines:
        return None

    title = " ".join(text_lines(text_of(lookup(pdf.trailer, "/Info", "/Title"))))
    outline = descend([lookup(catalog, "/Outlines", "/First")], "/First", "/Next")
    bookmarks = [line for item in outline for line in text_lines(text_of(lookup(item, "/Title")))]
    note(log, "document title", title)
    note(log, "bookmarks", ", ".join(bookmarks))
    headings = filter(set(bookmarks).__contains__, lines)
    return Document(lines, "pdf", facts=document_facts(title, text_of(lookup(catalog, "/Lang")), headings))
