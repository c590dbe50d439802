from io import BytesIO

import pytest
from hypothesis import given
from pypdf import PdfWriter

from tests.support.documents import (
    assert_every_edit_shows,
    edits,
    ignored,
    image,
    pdf,
    read,
    seeded,
    show,
    stream,
)

PLACES = [
    *("text", "form_text", "field", "appearance", "unplaced_field", "state", "note", "stamp", "pixels"),
    *("nested_pixels", "inline_pixels", "drawing", "colour", "glyphs", "attachment", "xfa"),
]


def everything(**words):
    content = (
        f"{show(words['text'])} /Im Do /Fm Do "
        f"0 {len(words['colour']) / 20} 0 rg 0 0 9 {len(words['drawing'])} re f "
        f"BI /W {len(words['inline_pixels'])} /H 1 /CS /G /BPC 8 ID {words['inline_pixels']}\nEI "
        f"BT /G 9 Tf <{''.join(f'{int(letter, 36) % 8 + 1:04x}' for letter in words['glyphs'])}> Tj ET"
    )
    return pdf(
        content,
        image(words["pixels"]),
        stream(show(words["form_text"]) + "/Inner Do", "/Subtype /Form /BBox [0 0 9 9]"),
        image(words["nested_pixels"], compress=True),
        f"<< /Subtype /Widget /FT /Tx /T (fee) /V ({words['field']}) >>",
        "<< /Subtype /Widget /FT /Tx /T (shown) /AP << /N 11 0 R >> >>",
        stream(show(words["appearance"]), "/Subtype /Form /BBox [0 0 9 9]"),
        f"<< /Subtype /Widget /FT /Btn /T (box) /AS /S{words['state']} >>",
        f"<< /Subtype /FreeText /Rect [0 0 9 9] /Contents ({words['note']}) >>",
        f"<< /Subtype /Stamp /Rect [0 0 9 9] /Name /N{words['stamp']} >>",
        f"<< /FT /Tx /T (other) /V ({words['unplaced_field']}) >>",
        stream(words["attachment"]),
        stream(f"<data>{words['xfa']}</data>"),
        fonts="/G << /Subtype /Type0 /Encoding /Identity-H "
        "/DescendantFonts [<< /Subtype /CIDFontType2 >>] >>",
        resources="/XObject << /Im 6 0 R /Fm 7 0 R /Inner 8 0 R >>",
        page="/Annots [9 0 R 10 0 R 12 0 R 13 0 R 14 0 R]",
        catalog="/AcroForm << /Fields [9 0 R 10 0 R 12 0 R 15 0 R] /XFA [(datasets) 17 0 R] "
        "/DR << /Font << /F << /Subtype /Type1 /BaseFont /Helvetica >> >> >> >> "
        "/Names << /EmbeddedFiles << /Names [(a) << /F (a.txt) /EF << /F 16 0 R >> >>] >> >>",
    )


@seeded
@given(edits(PLACES, alphabet="abcxyz019"))
def test_any_edit_of_a_pdf_is_a_change(edit):
    assert_every_edit_shows(everything, edit)


@pytest.mark.parametrize("password", [None, ""])
def test_a_pdf_that_is_saved_again_is_no_change(password):
    body = everything(**{place: place.replace("_", "") for place in PLACES})
    writer = PdfWriter(clone_from=BytesIO(body))
    writer.pages[0].compress_content_streams()
    writer.add_metadata({"/Producer": "another", "/ModDate": "D:20261220100000Z"})
    if password is not None:
        writer.encrypt(password, "owner")
    writer.write(file := BytesIO())
    assert read(file.getvalue()).text == read(body).text


def test_fields_and_notes_are_read_as_text():
    body = pdf(
        show("Status:"),
        "<< /T (order) /Kids [7 0 R] >>",
        "<< /Subtype /Widget /Parent 6 0 R /T (status) /V (Open) >>",
        "<< /Subtype /Text /Contents (Ask Kim) >>",
        "<< /Subtype /Link /A << /URI (https://a.test/) >> >>",
        page="/Annots [7 0 R 8 0 R 9 0 R]",
        catalog="/AcroForm << /Fields [6 0 R] >>",
    )
    text, field, note = read(body).text.split("\n")
    assert (text, field) == ("Status:", "order.status: Open")
    assert note.endswith("] Ask Kim")
    assert read(body, links=True).text.endswith("\nlink: https://a.test/")


def test_a_stamp_on_a_scan_does_not_hide_the_scan():
    first, compressed, second = (
        read(pdf(show("COPY") + "/Im Do", scan, resources="/XObject << /Im 6 0 R >>")).text
        for scan in (image("abcd"), image("abcd", compress=True), image("abce"))
    )
    assert first == compressed != second
    assert first.startswith("COPY\n[images ")


def test_an_image_that_moves_is_a_change():
    first, second = (
        read(pdf(f"1 0 0 1 {x} 0 cm /Im Do", image("a"), resources="/XObject << /Im 6 0 R >>")).text
        for x in (10, 90)
    )
    assert first != second


def test_other_glyphs_under_the_same_codes_are_a_change():
    font = "/G << /Subtype /TrueType /BaseFont /X /FontDescriptor << /FontFile2 6 0 R >> >>"
    first, second = (read(pdf(show("!#", "G"), stream(glyphs), fonts=font)).text for glyphs in "ab")
    assert first != second


def test_a_font_that_maps_every_glyph_to_one_letter_hides_no_edit():
    pairs = " ".join(f"<{code:02x}> <003f>" for code in b"abcdef")
    table = stream(f"begincmap 6 beginbfchar {pairs} endbfchar endcmap")
    font = "/G << /Subtype /Type1 /BaseFont /X /ToUnicode 6 0 R >>"
    first, second = (read(pdf(show(text, "G"), table, fonts=font)).text for text in ("abcde", "abcdf"))
    assert first.startswith("?????\n")
    assert first != second


def test_forms_that_draw_themselves_and_fields_that_are_their_own_parents_are_read():
    body = pdf(
        "/Fm Do",
        stream(show("Fee") + "/Fm Do", "/Subtype /Form"),
        "<< /Subtype /Widget /T (a) /V (b) /Parent 7 0 R /Kids [7 0 R] >>",
        resources="/XObject << /Fm 6 0 R >>",
        page="/Annots [7 0 R]",
        catalog="/AcroForm << /Fields [7 0 R] >>",
    )
    assert read(body).text == "Fee\na: b"


def test_a_pdf_tells_its_title_language_and_bookmarked_headings():
    outline = "/Outlines << /First << /Title (Fees) /Next << /Title (Index) >> >> >>"
    body = pdf(show("Fees"), catalog=f"/Lang (en-GB) {outline}", info="/Title (Tariff)")
    facts = read(body).facts
    assert (facts.title, facts.language, facts.headings) == ("Tariff", "en-GB", ("Fees",))
    assert ignored(body) == [("document title", "Tariff"), ("bookmarks", "Fees, Index")]


@pytest.mark.parametrize("entries", ["/Subtype /Form", "/Subtype /Image /Filter /ASCIIHexDecode"])
def test_a_faulty_form_or_image_is_compared_by_its_bytes(entries):
    first, second = (
        read(pdf(show("Fee") + "/X Do", stream(data, entries), resources="/XObject << /X 6 0 R >>")).text
        for data in ("(one", "(two")
    )
    assert first.startswith("Fee\n")
    assert first != second
