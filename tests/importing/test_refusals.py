import gzip
import json
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from gpoks.importing import UnreadableFile, limits, read
from gpoks.resources import ResourceSpec
from tests.importing.files import A, B, Imported, members, saved, zipped

LAUGHS = "".join(f"k{i + 1}: &k{i + 1} {{<<: [*k{i}, *k{i}, *k{i}]}}\n" for i in range(20))
REFUSED = {
    "empty": b" \n",
    "No URL": b"milk\neggs\n",
    "not text": bytes(range(256)),
    "Office": b"\xd0\xcf\x11\xe0",
    "not valid utf-16": b"\xff\xfeh\0t",
    "gzip file is damaged": gzip.compress(A.encode())[:-6],
    "zip file is damaged": zipped({"a.txt": A})[:-30],
    "not an xlsx": zipped({"a.txt": A, "b.txt": B}),
    "compression method": zipped({"a.txt": A}, zipfile.ZIP_BZIP2),
    "more than twice": gzip.compress(gzip.compress(gzip.compress(A.encode()))),
    "5,000,000 lines": A.encode() + b"\n" * 5_000_001,
    "not OPML": b"<!DOCTYPE html><html><p>",
    "a feed": b"<rss><channel/></rss>",
    "XML is not valid at line 3": f"\n<urlset><url><loc>{A}</loc></url>\n<url>".encode(),
    "entities": b'<!DOCTYPE opml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><opml>&b;</opml>',
    "nesting, ": b"<opml>" + b"<outline>" * 100_000,
    "of nesting": b"[" * 100_000,
    "levels of": f"url: {A}\nx: ".encode() + b"[" * 100_000,
    "50 levels": f"url: {A}\nx: &x [*x]".encode(),
    "aliases": f"url: {A}\nk0: &k0 {{a: b}}\n{LAUGHS}".encode(),
    "not plain data": f"url: {A}\nname: !!python/name:os.getcwd".encode(),
    "YAML is not valid at line 3": f"url: {A}\nheaders:\n  Key: hunter2: x".encode(),
    "line 3 without a separator": f"url: {A}\nname: a\nurl: {B}".encode(),
    "JSON is not valid": b'{"resources": [',
    "upgrade": b'{"format": "gpoks", "version": 2, "resources": []}',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unreadable_file_is_refused_with_its_cause_before_any_entry(cause):
    with pytest.raises(UnreadableFile, match=cause) as refusal:
        read(REFUSED[cause])
    assert "hunter2" not in str(refusal.value)


def test_a_gzip_bomb_is_refused():
    with pytest.raises(UnreadableFile, match="when unpacked"):
        read(gzip.compress(bytes(10_000_000)) * 1000)


@pytest.mark.parametrize(("size", "cause"), [(limits.BYTES + 1, "when unpacked"), (10, "damaged")])
def test_a_zip_member_is_never_unpacked_beyond_its_stated_size(size, cause):
    data = bytearray(zipped({"a.txt": f"{A}\n" * 1000}))
    field = data.rindex(b"PK\x01\x02") + 24
    data[field : field + 4] = size.to_bytes(4, "little")
    with pytest.raises(UnreadableFile, match=cause):
        read(bytes(data))


def test_a_long_list_is_checked_only_as_it_is_consumed(monkeypatch):
    checked = []
    validate = ResourceSpec.model_validate
    monkeypatch.setattr(ResourceSpec, "model_validate", lambda values: checked.append(1) or validate(values))
    assert next(read(f"{A}\n".encode() * 100_000).entries).row == 1
    assert len(checked) == 1


def test_heavy_libraries_are_not_loaded_until_needed():
    code = "import sys, gpoks.importing.export; print({'yaml', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
WORDS = st.sampled_from(
    [
        "url",
        "name",
        "title",
        "tags",
        "tag",
        "headers",
        "cookies",
        "filter",
        "css",
        "xpath",
        "jq",
        "grepi",
        "re.sub",
        "exclude",
        "skip",
        "enabled",
        "selector",
        "include_filters",
        "subtractive_selectors",
        "ignore_text",
        "trigger_text",
        "history",
        "browser_steps",
        "conditions",
        "raw",
        "time_between_check",
        "header_names",
        "weight",
        "ignore",
        "settings",
        "application",
        "filters",
        "grep",
        "html2text",
        "namespaces",
        "method",
        "xml",
        "POST",
        "data",
        "params",
        "navigate",
        "wait_for",
        "options",
        "differ",
        "diff_filter",
        "max_tries",
        "job_defaults",
        "processor",
        "restock_diff",
        "restock_settings",
        "fetch_backend",
        "html_webdriver",
        "operation",
        "operator",
        "time_schedule_limit",
        "monday",
        "extract_text",
        "steps",
        "//a",
        "json:$.a",
        "/a/",
        "(",
        "\x00",
        "�",
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 2) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


def survives(data):
    """A file is refused by `read` or it is read to its end, with reasons that can be stored and shown."""
    try:
        read(data)
    except UnreadableFile:
        return True
    return all(problem.reason.isprintable() for problem in Imported(data).problems)


@seeded
@given(st.dictionaries(WORDS, VALUES, max_size=5))
def test_fields_of_any_type_never_raise(fields):
    item = json.dumps({"url": A} | fields)
    assert survives(f"[{item}]".encode())
    assert survives(f"---\n{item}".encode())
    assert survives(zipped({"w/watch.json": item, "t/tag.json": item, "changedetection.json": item}))


def workbook_parts():
    workbook = Workbook()
    workbook.active.append([A, "Home", 1])
    return members(saved(workbook))


SAMPLES = [
    f'sep=,\nurl,name,tags,headers\n{A},"a ""b""",x,K: v\n'.encode(),
    f"# c\n{A}\n- <{B}> # d\n".encode(),
    f"url: {A}\ntags: &t [a]\nfilter:\n- css: {{selector: a}}\n---\nurl: {B}".encode(),
    f'<?xml version="1.0" encoding="latin1"?><opml><outline xmlUrl="{A}"/></opml>'.encode(),
    zipped({"w/watch.json": {"url": A}}),
    gzip.compress(A.encode(), mtime=0),
]
PARTS = workbook_parts()


@seeded
@given(
    st.integers(0, 10_000), st.integers(0, 3), st.binary(max_size=2) | st.sampled_from([b'"', b"\n", b"<>"])
)
def test_damage_anywhere_never_raises_anything_else(position, length, noise):
    def damaged(data):
        start = position % len(data)
        return data[:start] + noise + data[start + length :]

    assert all(survives(damaged(sample)) for sample in SAMPLES)
    sheet = "xl/worksheets/sheet1.xml"
    assert survives(zipped(PARTS | {sheet: damaged(PARTS[sheet])}))
