import csv
import io
import itertools
from contextlib import suppress

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gpoks.importing.export import to_csv, to_json
from gpoks.resources import DEFAULTS, SECRETS, ResourceSpec
from tests.importing.files import A, B, Imported

texts = st.text("aé東=+-@'\";,|#[]\\ \t\r\n\x01\xa0\u200b", max_size=8)
specs = st.builds(
    ResourceSpec,
    url=st.sampled_from([A, f"{B}?a=1,2;=3#x", f'{B}/a b"c']),
    name=st.none() | texts | st.sampled_from([B, "url", '["a"]']),
    tags=st.lists(texts, max_size=3),
    weight=st.floats(1e-6, 1e6),
    paused=st.booleans(),
    min_interval=st.none() | st.floats(0.001, 1e6),
    css=st.sampled_from([None, "#a, .b ", '[a="b"]']),
    ignore=st.lists(st.sampled_from([r"-\d+", " a|b, c", "=x"]), max_size=3),
    appears=st.lists(texts.map(lambda text: text + "a"), max_size=2),
    auto_ignore=st.booleans(),
    only=st.sampled_from([None, "added", "removed"]),
    below=st.none() | st.floats(-1e9, 1e9),
    moves_by=st.sampled_from([None, 1.25, 1200, "2.5%"]),
    broken_after=st.integers(1, 1000),
)
SECRET = [
    ResourceSpec(url=A, headers={"X-Key": "hunter2"}).model_dump(),
    ResourceSpec(url="https://me:hunter2@b.example/page").model_dump(),
]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)


@pytest.mark.parametrize("write", [to_json, to_csv])
@seeded
@given(st.lists(specs, max_size=3))
def test_an_export_reads_back_to_the_same_resources(write, originals):
    got = Imported("".join(write(spec.model_dump() for spec in originals)))
    assert [spec.model_dump() for spec in got.specs] == [spec.model_dump() for spec in originals]
    assert got.problems == []


@seeded
@given(specs)
@example(ResourceSpec(url=A, name="a;\xa0=1", tags=["=1", "b;@c"]))
def test_no_cell_is_a_formula_whichever_separator_the_spreadsheet_uses(spec):
    text = "".join(to_csv([spec.model_dump()]))
    assert text.startswith("\ufeffurl,name,")
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter):
            assert not [cell for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("write", [to_json, to_csv])
def test_secrets_are_left_out_and_an_import_says_which_to_set_again(write):
    text = "".join(write(SECRET))
    got = Imported(text)
    assert "hunter2" not in text
    assert got.values == [{"url": A}, {"url": B}]
    assert "'X-Key'" in got.problems[0].reason
    assert "'Authorization'" in got.problems[1].reason


def test_secrets_are_exported_when_asked_for():
    got = Imported("".join(to_json(SECRET, secrets=True)))
    assert ([spec.model_dump() for spec in got.specs], got.problems) == (SECRET, [])


@pytest.mark.parametrize("write", [to_json, to_csv])
def test_an_export_starts_before_all_resources_are_read(write):
    remaining = itertools.repeat(SECRET[0], 10_000)
    assert A in "".join(itertools.islice(write(remaining), 2))
    assert next(remaining, None)


def test_a_json_array_may_mix_urls_and_resources():
    got = Imported(f'["{A}", {{"url": "{B}", "tags": ["a", 1], "colour": "red"}}, 3]')
    assert got.values == [{"url": A}, {"url": B, "tags": ["a"]}]
    assert got.reported == [(2, True), (2, True), (3, False)]


# A new field fails the tests below until one of these values suits it.
CANDIDATES = [True, False, 7, "a", ["a"], "added", "utf-8", "$.a", "POST", "Mon", {"A": "b"}]
CANDIDATES += [[{"click": "a"}, {"fill": "b", "value": "c"}]]


def with_field_set(field):
    for needed, value in itertools.product([{}, {"method": "POST"}, {"browser": True}], CANDIDATES):
        with suppress(ValueError):
            spec = ResourceSpec(**{"url": A, **needed, field: value}).model_dump()
            if spec[field] != DEFAULTS[field]:
                return spec
    pytest.fail(f"no candidate suits {field}")


@pytest.mark.parametrize("write", [to_json, to_csv])
@pytest.mark.parametrize("field", sorted(DEFAULTS.keys() - {"url"}))
def test_every_field_reads_back_or_is_reported_as_withheld(write, field):
    spec = with_field_set(field)
    got = Imported("".join(write([spec])))
    if field in SECRETS:
        assert [(problem.imported, field in problem.reason) for problem in got.problems] == [(True, True)]
        got = Imported("".join(to_json([spec], secrets=True)))
    assert ([each.model_dump() for each in got.specs], got.problems) == ([spec], [])


@pytest.mark.parametrize("write", [to_json, to_csv])
def test_steps_without_values_hold_no_secret_and_read_back(write):
    spec = ResourceSpec(url=A, browser=True, steps=[{"click": '[a="b;=c"]'}]).model_dump()
    assert [each.model_dump() for each in Imported("".join(write([spec]))).specs] == [spec]
