"""Small PDF and office files, built from their parts, and the ways in which tests read a body."""

import zipfile
import zlib
from io import BytesIO
from string import Formatter

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from openpyxl.comments import Comment

from gpoks.content.extract import extract
from gpoks.content.filters import Filters
from gpoks.errors import PollError

# A failure names the place that was missed, so shrinking would add only minutes.
seeded = settings(phases=[Phase.generate], derandomize=True, deadline=None, database=None, max_examples=6)

HELVETICA = "<< /Subtype /Type1 /BaseFont /Helvetica >>"
_OPEN_XML = "http://schemas.openxmlformats.org"
_PREFIXES = (
    f'xmlns:w="{_OPEN_XML}/wordprocessingml/2006/main" xmlns:a="{_OPEN_XML}/drawingml/2006/main" '
    f'xmlns:p="{_OPEN_XML}/presentationml/2006/main" xmlns:mc="{_OPEN_XML}/markup-compatibility/2006" '
    f'xmlns:r="{_OPEN_XML}/officeDocument/2006/relationships"'
)


def read(body, content_type=None, url="", **filters):
    body = body.encode() if isinstance(body, str) else body
    return extract(body, content_type, Filters(**filters), url, explain=True)


def ignored(body, **filters):
    return [(item.rule, item.text) for item in read(body, **filters).ignored]


def refusal(body, content_type=None, **filters):
    with pytest.raises(PollError) as caught:
        read(body, content_type, **filters)
    return caught.value


def places(template):
    return sorted({name for _, name, _, _ in Formatter().parse(template) if name})


def edits(names, alphabet="abcXYZ019é語"):
    """A word for each place, and the same with one word changed, for each place in turn."""
    word = st.text(alphabet, min_size=1, max_size=6)

    def change_each(words, addition):
        return words, {place: words | {place: words[place] + addition} for place in names}

    return st.builds(change_each, st.fixed_dictionaries(dict.fromkeys(names, word)), word)


def assert_every_edit_shows(build, edit, content_type=None):
    words, variants = edit
    before = read(build(**words), content_type).fingerprint
    missed = [
        place
        for place, edited in variants.items()
        if read(build(**edited), content_type).fingerprint == before
    ]
    assert not missed, f"no change for an edit of {missed}"


def stream(data, entries="", *, compress=False):
    data = data.encode("latin-1") if isinstance(data, str) else data
    if compress:
        data, entries = zlib.compress(data), entries + " /Filter /FlateDecode"
    return f"<< {entries} /Length {len(data)} >>\nstream\n".encode() + data + b"\nendstream"


def image(pixels, *, compress=False):
    entries = f"/Subtype /Image /Width {len(pixels)} /Height 1 /ColorSpace /DeviceGray /BitsPerComponent 8"
    return stream(pixels, entries, compress=compress)


def show(text, font="F"):
    return f"BT /{font} 12 Tf 20 100 Td ({text}) Tj ET "


def pdf(content, *objects, fonts="", resources="", page="", catalog="", info=""):
    """One page, with Helvetica as /F. The extra objects are numbered from 6."""
    bodies = [
        f"<< /Type /Catalog /Pages 2 0 R {catalog} >>",
        "<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 200 200] /Contents 4 0 R "
        f"/Resources << /Font << /F {HELVETICA} {fonts} >> {resources} >> {page} >>",
        stream(content),
        f"<< {info} >>",
        *objects,
    ]
    file, table = b"%PDF-1.7\n", b"0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%b\nendobj\n" % (number, body.encode() if isinstance(body, str) else body)
    size = len(bodies) + 1
    trailer = b"trailer\n<< /Size %d /Root 1 0 R /Info 5 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (size, len(file))
    return file + b"xref\n0 %d\n" % size + table + trailer


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := BytesIO(), "w", method) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return file.getvalue()


def unzipped(body):
    with zipfile.ZipFile(BytesIO(body)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def part(inner):
    return f'<?xml version="1.0"?><w:part {_PREFIXES}>{inner}</w:part>'


def relationships(**links):
    """Each keyword is an id, and its value a role and a target."""
    items = [
        f'<Relationship Id="{key}" Type="{_OPEN_XML}/officeDocument/2006/relationships/{role}" '
        f'Target="{target}"' + (' TargetMode="External"/>' if "://" in target else "/>")
        for key, (role, target) in links.items()
    ]
    return f'<Relationships xmlns="{_OPEN_XML}/package/2006/relationships">{"".join(items)}</Relationships>'


def paragraph(*runs, style=None):
    properties = f'<w:pPr><w:pStyle w:val="{style}"/></w:pPr>' if style else ""
    return f"<w:p>{properties}{''.join(f'<w:r><w:t>{run}</w:t></w:r>' for run in runs)}</w:p>"


def docx(body, suffix="1", **others):
    """Each other part is given by its role, such as header or image."""
    names = {role: f"{role}{suffix}.{'png' if role == 'image' else 'xml'}" for role in others}
    links = {f"{role}{suffix}": (role, name) for role, name in names.items()}
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "word/document.xml": part(f"<w:body>{body}</w:body>"),
            "word/_rels/document.xml.rels": relationships(**links, site=("hyperlink", "https://a.test/")),
            "docProps/core.xml": f"<core><title>Fees</title><language>en-GB</language><n>{suffix}</n></core>",
            **{
                f"word/{names[role]}": data if role == "image" else part(data)
                for role, data in others.items()
            },
        }
    )


def pptx(*slides, notes=""):
    """Each slide is its title. The files are numbered against the order of showing."""
    parts, links = {}, {}
    for number, title in zip(range(len(slides), 0, -1), slides, strict=True):
        links[f"s{number}"] = "slide", f"slides/slide{number}.xml"
        parts[f"ppt/slides/slide{number}.xml"] = part(
            '<p:sp><p:nvSpPr><p:nvPr><p:ph type="title"/></p:nvPr></p:nvSpPr>'
            f"<p:txBody><a:p><a:r><a:t>{title}</a:t></a:r></a:p></p:txBody></p:sp>"
        )
    parts["ppt/presentation.xml"] = part("".join(f'<p:sldId r:id="{key}"/>' for key in links))
    parts["ppt/_rels/presentation.xml.rels"] = relationships(**dict(sorted(links.items())))
    parts["ppt/slides/_rels/slide1.xml.rels"] = relationships(n=("notesSlide", "../notes.xml"))
    parts["ppt/notes.xml"] = part(f"<a:p><a:r><a:t>{notes}</a:t></a:r></a:p>")
    return zipped(parts)


def open_document(body, header=""):
    prefixes = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "text", "table")
    )
    whole = f"<office:document {prefixes}>{{}}</office:document>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.text",
            "content.xml": whole.format(f"<office:body>{body}</office:body>"),
            "styles.xml": whole.format(
                f"<office:master-styles><text:p>{header}</text:p></office:master-styles>"
            ),
        }
    )


def xlsx(sheets, comment=None, header=None, creator="a"):
    """`sheets` has the rows of each sheet by its name."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator = creator
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if comment:
        sheet["A1"].comment = Comment(comment, creator)
    sheet.oddHeader.center.text = header
    workbook.save(file := BytesIO())
    return file.getvalue()
