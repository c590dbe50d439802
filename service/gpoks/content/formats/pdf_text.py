"""The text of a PDF."""

import logging
from io import BytesIO

from pypdf import PdfReader
from pypdf.errors import DependencyError, FileNotDecryptedError, LimitReachedError, PyPdfError

from gpoks.content.text import BREAK, blocks, without_surrogates
from gpoks.errors import Kind, PollError

# pypdf warns of every flaw that it works around, which would fill the log on each poll.
logging.getLogger("pypdf").setLevel(logging.ERROR)

# A damaged file surfaces as whichever error the code that met it happens to raise.
_DAMAGE = (
    *(PyPdfError, ValueError, LookupError, TypeError, AttributeError),
    *(AssertionError, ArithmeticError, RuntimeError),
)


def read_pdf(body: bytes) -> list[str]:
    """No lines for a scan or a locked file, which can only be compared by bytes."""
    if b"%%EOF" not in body[-4096:]:
        raise PollError(Kind.CONTENT, "the PDF is cut off; if it stays so, set raw to compare its bytes")
    try:
        text = "\n".join(page.extract_text() for page in PdfReader(BytesIO(body)).pages)
    except (FileNotDecryptedError, DependencyError):
        return []
    except (LimitReachedError, RecursionError):
        raise PollError(
            Kind.LIMIT, "the PDF expands or nests too far; set raw to compare its bytes"
        ) from None
    except _DAMAGE as error:
        raise PollError(
            Kind.CONTENT, f"the PDF is damaged ({str(error)[:200]!r}); if it stays so, set raw"
        ) from None
    return blocks(without_surrogates(text).replace(BREAK, "").replace("\n", BREAK))
