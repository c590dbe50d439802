"""Office documents and gzipped files."""

import gzip
import struct
import tarfile
import zipfile
from datetime import date
from io import BytesIO

import pytest
from hypothesis import given

from gpoks.content.filters import Filters
from gpoks.content.formats.reading import read_document
from gpoks.errors import Kind, PollError
from tests.support.documents import (
    assert_every_edit_shows,
    docx,
    edits,
    ignored,
    open_document,
    paragraph,
    pdf,
    pptx,
    read,
    refusal,
    relationships,
    seeded,
    show,
    unzipped,
    xlsx,
    zipped,
)

SITEMAP = b'<?xml version="1.0"?><urlset><url><loc>https://a.test/</loc></url></urlset>'


def table(*cells):
    return f"<w:tbl><w:tr>{''.join(f'<w:tc>{paragraph(cell)}</w:tc>' for cell in cells)}</w:tr></w:tbl>"


def text_box(text):
    inner = f"<w:txbxContent>{paragraph(text)}</w:txbxContent>"
    return f"<w:p><mc:Choice>{inner}</mc:Choice><mc:Fallback>{inner}</mc:Fallback></w:p>"


def word_file(text, cell, box, inserted, checked, unknown, image, **parts):
    body = (
        f"{paragraph(text)}{table('a', cell)}{text_box(box)}<w:ins>{paragraph(inserted)}</w:ins>"
        f'<w:checkBox><w:checked w:val="{checked}"/></w:checkBox><w:novel>{unknown}</w:novel>'
    )
    return docx(body, image=image, **{role: paragraph(word) for role, word in parts.items()})


@seeded
@given(
    edits(
        [
            *("text", "cell", "box", "inserted", "checked", "unknown", "image"),
            *("header", "footer", "footnotes", "endnotes", "comments", "novelPart"),
        ]
    )
)
def test_any_edit_of_a_word_file_is_a_change(edit):
    assert_every_edit_shows(word_file, edit)


@seeded
@given(edits(["name", "cell", "formula", "later", "comment", "header"]))
def test_any_edit_of_a_workbook_is_a_change(edit):
    def workbook(name, cell, formula, later, comment, header):
        sheets = {f"A{name}": [[cell, f'=LEN("{formula}")']], "B": [[], [None, later]]}
        return xlsx(sheets, comment, header)

    assert_every_edit_shows(workbook, edit)


@seeded
@given(edits(["first", "second", "third"]))
def test_any_edit_of_slides_or_an_open_document_is_a_change(edit):
    def text(first, second, third):
        return open_document(f"<text:p><text:span>{first}</text:span> {second}</text:p>", third)

    assert_every_edit_shows(lambda first, second, third: pptx(first, second, notes=third), edit)
    assert_every_edit_shows(text, edit)


def test_a_word_file_is_its_text_however_it_was_saved():
    def saved(suffix, *runs):
        body = paragraph("Fees", style="Titel1") + paragraph(*runs) + table("Tea", "", "3") + text_box("New")
        styles = '<w:style w:styleId="Titel1"><w:name w:val="heading 1"/></w:style>'
        return docx(body, suffix, footer=paragraph("Page"), header="", styles=styles, settings=suffix)

    found = read(saved("1", "Ten euros"))
    assert (found.kind, found.text) == ("document", "Fees\nTen euros\nTea | | 3\nNew\n[footer]\nPage")
    assert read(saved("2", "Te", "n ", "euros")).text == found.text
    assert (found.facts.title, found.facts.language, found.facts.headings) == ("Fees", "en-GB", ("Fees",))
    assert "link: https://a.test/" in read(saved("1"), links=True).text


def test_text_that_a_tracked_change_deleted_is_listed():
    body = docx("<w:p><w:del><w:r><w:delText>10</w:delText></w:r></w:del><w:r><w:t>12</w:t></w:r></w:p>")
    assert read(body).text == "12"
    assert ("tracked deletion", "10") in ignored(body)


def test_a_workbook_is_its_sheets_however_it_was_saved():
    sheets = {
        "Prices": [["Tea", 3.0, None, 0.1 + 0.2], [], [None, "=B1*2"]],
        "Days": [[date(2027, 1, 2), True]],
    }
    found = read(xlsx(sheets, "Shut"))
    assert found.text == "Prices\nTea | 3 | | 0.3\n| =B1*2\nDays\n2027-01-02 | TRUE\n[comments]\nA1: Shut"
    assert found.facts.headings == ("Prices", "Days")
    assert read(xlsx(sheets, "Shut", creator="b")).text == found.text


def edited_sheet(old, new):
    parts = unzipped(xlsx({"S": [[1, "=A1*2"], [3]]}))
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    return zipped(parts)


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        (b"</f><v></v>", b"</f><v>2</v>", "S\n1 | 2\n3"),
        (b"</f><v></v>", b"</f><v>0</v>", "S\n1 | =A1*2\n3"),
        (b'ref="A1:B2"', b'ref="A1:A1"', "S\n1 | =A1*2\n3"),
    ],
    ids=["a result", "a stand-in for a result", "a false size"],
)
def test_a_sheet_from_another_program_shows_what_is_known_of_every_cell(old, new, text):
    assert read(edited_sheet(old, new)).text == text


def test_slides_come_in_the_order_of_showing():
    found = read(pptx("One", "Two", notes="Pause"))
    assert found.text == "[slide]\nOne\n[slide]\nTwo\n[notesSlide]\nPause"
    assert found.facts.headings == ("One", "Two")


def repeated(rows, columns):
    cells = (
        f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>x</text:p></table:table-cell>'
        '<table:table-cell office:value="4"/><table:table-cell table:number-columns-repeated="16000"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>'
    return open_document(
        f'<office:spreadsheet><table:table table:name="S">{row}</table:table></office:spreadsheet>'
    )


def test_an_open_spreadsheet_repeats_its_cells():
    assert read(repeated(2, 2)).text == "S\nx | x | 4\nx | x | 4"


@pytest.mark.parametrize(
    "inner", [SITEMAP, b'{"a": 1}', b"<p>Tea", b"Tea", pdf(show("Tea")), pptx("Tea")], ids=range(6)
)
def test_a_gzipped_file_is_read_as_what_it_holds(inner):
    first, second = gzip.compress(inner, mtime=1), gzip.compress(gzip.compress(inner, 1, mtime=2))
    assert read(first, "application/gzip") == read(second, "application/gzip") == read(inner)
    assert read(first, raw=True).text != read(second, raw=True).text


def test_selectors_work_within_a_gzipped_file():
    assert read(gzip.compress(SITEMAP), xpath="//loc").text == "https://a.test/"
    assert read(gzip.compress(b'{"a": 1}'), jsonpath="$.a").text == "1"
    assert read(gzip.compress(b"<Stock>3</Stock>"), url="https://a.test/s.xml.gz", css="Stock").kind == "xml"


@pytest.mark.parametrize(
    "body", [gzip.compress(SITEMAP), docx(paragraph("a")), xlsx({"S": [[1]]})], ids=range(3)
)
def test_a_packed_file_that_is_cut_off_is_an_error(body):
    assert refusal(body[:-30]).kind is Kind.CONTENT


def test_an_archive_of_other_files_is_its_bytes_whatever_it_would_unpack_to():
    with tarfile.open(fileobj=(file := BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a"))
    unusual = zipped(unzipped(docx(paragraph("a"))), zipfile.ZIP_BZIP2)
    for body in (file.getvalue(), zipped({"a.txt": "a" * 9000}), unusual):
        assert read_document(body, None, Filters(), "", None, limit=1000).kind == "binary"


def understated(body):
    """Makes the last part of a zip file claim to have 10 bytes."""
    entry = body.rindex(b"PK\1\2")
    return body[: entry + 24] + struct.pack("<I", 10) + body[entry + 28 :]


BOMBS = {
    "gzip": gzip.compress(bytes(200_000)),
    "gzip in gzip": gzip.compress(gzip.compress(bytes(200_000))),
    "many gzip members": gzip.compress(b"a" * 1000) * 200,
    "one large part": docx("", header=" " * 200_000),
    "many parts": docx("", **{f"part{number}": " " * 20_000 for number in range(10)}),
    "a false size": understated(docx("", header=" " * 200_000)),
    "repeated rows": repeated(10**9, 1),
    "repeated cells": repeated(1, 10**9),
    "a shared string": xlsx({"S": [["a" * 10_000] * 30]}),
    "a distant row": edited_sheet(b'<row r="2"', b'<row r="99999999999"'),
}


@pytest.mark.parametrize("case", BOMBS)
def test_a_file_that_unpacks_past_the_limit_is_refused_and_names_it(case):
    with pytest.raises(PollError, match=r"100,000 bytes.*GPOKS_MAX_BODY") as caught:
        read_document(BOMBS[case], None, Filters(), "", None, limit=100_000)
    assert caught.value.kind is Kind.LIMIT
    assert read(BOMBS[case], raw=True).kind == "raw"


def test_a_file_that_unpacks_to_the_limit_exactly_is_read():
    assert read_document(gzip.compress(b"a" * 900), None, Filters(), "", None, limit=900).lines == ["a" * 900]


def test_junk_after_a_gzip_file_is_passed_over_and_listed():
    found = read(gzip.compress(b"Tea") + b"\n<!-- cached -->")
    assert (found.text, found.ignored[0].rule) == ("Tea", "junk after a gzip file")


def test_parts_that_lead_on_without_end_are_refused():
    parts = unzipped(docx("", header=""))
    for number in range(1, 1500):
        parts[f"word/header{number}.xml"] = "<a/>"
        parts[f"word/_rels/header{number}.xml.rels"] = relationships(a=("header", f"header{number + 1}.xml"))
    assert refusal(zipped(parts)).kind is Kind.LIMIT
