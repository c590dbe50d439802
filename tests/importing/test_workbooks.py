import datetime

import pytest
from openpyxl import Workbook

from gpoks.importing import UnreadableFile, read
from tests.importing.files import A, B, C, Imported, members, saved, zipped

SHEET = "xl/worksheets/sheet1.xml"


def book(*rows):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    return workbook


def edited(workbook, old, new):
    parts = members(saved(workbook))
    assert old in parts[SHEET]
    return zipped(parts | {SHEET: parts[SHEET].replace(old, new)})


def test_a_sheet_may_have_a_title_gaps_and_typed_cells():
    workbook = book(
        ["Pages to watch"],
        [],
        [None, "URL", "Name", "Weight", "Paused"],
        [None, A, 2024, 2.5, True],
        [],
        [None, f" {B} ", datetime.date(2025, 3, 1)],
        [None, "#REF!", "Broken"],
    )
    workbook.active.merge_cells("A1:E1")
    got = Imported(saved(workbook))
    assert got.values == [
        {"url": A, "name": "2024", "weight": 2.5, "paused": True},
        {"url": B, "name": "2025-03-01"},
    ]
    assert (got.format, got.rows, got.reported) == ("xlsx", [4, 6], [(7, False)])


@pytest.mark.parametrize("header", ["Link", "Name", None])
def test_a_linked_cell_gives_its_target_and_its_text_as_the_name(header):
    workbook = book([header], ["Home"], [f'=HYPERLINK("{B}","News")'], [C])
    workbook.active["A2"].hyperlink = A
    workbook.active["A2"].hyperlink.location = "top"
    workbook.active["A4"].hyperlink = "https://stale.example/"
    got = Imported(saved(workbook))
    assert got.values == [{"url": f"{A}#top", "name": "Home"}, {"url": B, "name": "News"}, {"url": C}]
    assert got.problems == []


def test_every_sheet_is_read_and_problems_name_theirs():
    workbook = book(["Read me first"])
    workbook.create_sheet("Empty")
    for title, rows in {"Shops": [["url"], [A], ["oops"]], "News": [["Daily", B]]}.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    got = Imported(saved(workbook))
    assert (got.values, got.reported) == ([{"url": A}, {"url": B, "name": "Daily"}], [(1, True), (3, False)])
    assert "'Shops'" in got.problems[1].reason


def test_a_time_of_day_is_not_read_as_a_fraction_of_a_second():
    got = Imported(saved(book(["url", "min_interval"], [A, datetime.time(0, 5)])))
    assert (got.values, got.reported) == ([{"url": A}], [(2, True)])


def test_a_formula_without_a_saved_result_is_reported():
    assert Imported(saved(book(["url"], ['=A3&"x"'], [A]))).reported == [(2, False)]


def test_shared_rich_text_is_joined_without_its_phonetic_guide():
    parts = members(edited(book(["url", "name"], [A, 0]), b'r="B2" t="n"', b'r="B2" t="s"'))
    rels = "xl/_rels/workbook.xml.rels"
    parts[rels] = parts[rels].replace(b"</Rel", b'<Relationship Id="s" Target="sharedStrings.xml"/></Rel')
    parts["xl/sharedStrings.xml"] = (
        "<sst><si><r><t>東</t></r><r><t>京</t></r><rPh><t>トウ</t></rPh></si></sst>"
    )
    assert Imported(zipped(parts)).values == [{"url": A, "name": "東京"}]


def test_a_merged_range_of_the_whole_sheet_costs_nothing():
    merged = b'</sheetData><mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>'
    assert Imported(edited(book([A]), b"</sheetData>", merged)).urls == [A]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"</row>", b"<c/><c />" * 2_000_001 + b"</row>", "2,000,000 cells"),
        (b'r="A1"', b'r="XFD1"', "256 columns"),
        (b'r="A1"', b'r="?"', "damaged"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "entities"),
    ],
    ids=["cells", "columns", "damage", "entities"],
)
def test_a_huge_or_damaged_sheet_is_refused(old, new, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(edited(book([A]), old, new))
