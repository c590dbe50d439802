"""What a PDF paints besides text, as digests: its images, and its drawings with their places and colours."""

from hashlib import sha256
from typing import Any, NamedTuple

from pypdf.generic import ContentStream, NameObject, StreamObject

from gpoks.content.formats.pdf_fonts import FontUses
from gpoks.content.formats.pdf_objects import DAMAGE, ObjectDigests, lookup, short_digest

_PATH = frozenset([b"m", b"l", b"c", b"v", b"y", b"h", b"re"])
_FILL = frozenset([b"f", b"F", b"f*", b"B", b"B*", b"b", b"b*"])
_STROKE = frozenset([b"S", b"s", b"B", b"B*", b"b", b"b*"])
_FILL_COLOUR = frozenset([b"g", b"rg", b"k", b"sc", b"scn"])
_STROKE_COLOUR = frozenset([b"G", b"RG", b"K", b"SC", b"SCN"])
_SHOW = frozenset([b"Tj", b"TJ", b"'", b'"'])
_SETS_STATE = _FILL_COLOUR | _STROKE_COLOUR | {b"Tf", b"cm"}
_LONGEST_PARSED_FIGURE = 100_000  # bytes; parsing is slow, so a larger stream without text is hashed whole


class Painting(NamedTuple):
    images: tuple[str, ...] = ()  # a digest of each, without repeats
    marks: str = ""  # one digest of all that was painted and where, or nothing


class _State(NamedTuple):
    matrix: list[float]
    fill: Any = None
    stroke: Any = None
    font: Any = None


class Painter:
    """Follows the content streams of one file."""

    def __init__(self, pdf: Any) -> None:
        self._pdf = pdf
        self.digests, self.fonts = ObjectDigests(), FontUses()
        self._forms: dict[int, tuple[Any, Any, Painting]] = {}  # by id: the form, parsed, and what it paints

    def paint_page(self, page: Any) -> Painting:
        if (contents := lookup(page, "/Contents")) is None:
            return Painting()
        # pypdf takes the text from a stream that is parsed already, which halves the work.
        page[NameObject("/Contents")] = parsed = ContentStream(contents, self._pdf, "bytes")
        return self._paint(parsed, lookup(page, "/Resources"))

    def paint_form(self, form: Any, inherited_resources: Any) -> tuple[Any, Painting]:
        """The form, parsed for the sake of its text, and what it paints."""
        if id(form) not in self._forms:
            self._forms[id(form)] = form, form, Painting()  # it may draw itself
            resources = lookup(form, "/Resources") or inherited_resources
            try:
                parsed = ContentStream(form, self._pdf, "bytes")
                parsed[NameObject("/Subtype")] = NameObject("/Form")
                for key, value in (("/Resources", resources), ("/Matrix", lookup(form, "/Matrix"))):
                    if value is not None:
                        parsed[NameObject(key)] = value
                painting = self._paint(parsed, resources)
            except RecursionError:
                raise
            except DAMAGE:  # viewers pass over a faulty form, and show the rest
                parsed, painting = form, Painting(marks=self.digests.of(form))
            self._forms[id(form)] = self._forms[id(parsed)] = form, parsed, painting
        return self._forms[id(form)][1:]

    def _paint(self, content: ContentStream, resources: Any) -> Painting:
        data = content.get_data()
        if len(data) > _LONGEST_PARSED_FIGURE and b"BT" not in data and b"Do" not in data:
            content.set_data(b"")
            return Painting(marks=sha256(b" ".join(data.split())).hexdigest())
        state, saved = _State([1, 0, 0, 1, 0, 0]), []
        images: dict[str, None] = {}
        marks: list[Any] = []
        path: list[Any] = []
        for operands, operator in content.operations:
            if operator in _SHOW:
                if operands:
                    strings = operands[-1] if isinstance(operands[-1], list) else operands[-1:]
                    self.fonts.shown_by(state.font).extend(
                        part for part in strings if isinstance(part, bytes)
                    )
            elif operator in _PATH:
                path += operator, *_rounded(operands)
            elif operator in _FILL or operator in _STROKE:
                colours = operator in _FILL and state.fill, operator in _STROKE and state.stroke
                marks.append((_rounded(state.matrix), colours, path))
                path = []
            elif operator == b"n":  # the path only clips
                path = []
            elif operator == b"q":
                saved.append(state)
            elif operator == b"Q":
                state = saved.pop() if saved else state
            elif operator in (b"Do", b"sh", b"INLINE IMAGE") and operands:
                painting = self._paint_object(operator, operands, resources)
                images |= dict.fromkeys(painting.images)
                if painting.marks:
                    marks.append((_rounded(state.matrix), painting.marks))
            elif operator in _SETS_STATE and operands:
                state = self._state_after(state, operator, operands, resources)
        return Painting(tuple(images), short_digest(marks) if marks else "")

    def _paint_object(self, operator: bytes, operands: Any, resources: Any) -> Painting:
        if operator == b"sh":
            return Painting(marks=self.digests.of(lookup(resources, "/Shading", operands[0])))
        if operator == b"INLINE IMAGE":
            digest = short_digest((self.digests.of(operands["settings"]), operands["data"]))
            return Painting((digest,), digest)
        target = lookup(resources, "/XObject", operands[0])
        if not isinstance(target, StreamObject):
            return Painting()
        if lookup(target, "/Subtype") == "/Image":
            return Painting((self.digests.of(target),), self.digests.of(target))
        parsed, painting = self.paint_form(target, resources)
        lookup(resources, "/XObject")[operands[0]] = parsed
        return painting

    def _state_after(self, state: _State, operator: bytes, operands: list[Any], resources: Any) -> _State:
        if operator == b"Tf":
            return state._replace(font=lookup(resources, "/Font", operands[0]))
        if operator == b"cm" and len(operands) == 6 and all(isinstance(n, int | float) for n in operands):
            return state._replace(matrix=_multiply(operands, state.matrix))
        if operator in _FILL_COLOUR or operator in _STROKE_COLOUR:
            pattern = lookup(resources, "/Pattern", operands[-1])
            colour = _rounded(operands) if pattern is None else self.digests.of(pattern)
            return state._replace(fill=colour) if operator in _FILL_COLOUR else state._replace(stroke=colour)
        return state


def _rounded(operands: list[Any]) -> list[int]:
    """In thousandths, since programs write the same number with more or fewer digits."""
    return [round(number * 1000) for number in operands if isinstance(number, (int, float))]


def _multiply(first: list[float], second: list[float]) -> list[float]:
    """The product of two of PDF's matrices, each given by its six free numbers."""
    a, b, c, d, e, f = first
    g, h, i, j, k, m = second
    return [a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, e * g + f * i + k, e * h + f * j + m]
