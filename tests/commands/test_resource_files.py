"""Reading the file that `gpoks apply` is given."""

import json

import pytest

from gpoks.commands.resource_files import read_file
from gpoks.importing import UnreadableFile

URL = "https://example.com/"


def entries(text, **environment):
    return read_file(text.encode(), environment).entries


def test_scalars_stay_as_they_were_typed():
    typed = {"name": "no", "key": "0012", "active_hours": "08:00", "css": "1e3", "body": "2026-01-02"}
    text = "- " + "\n  ".join(f"{name}: {value}" for name, value in typed.items())
    assert entries(text + "\n  xpath: ~\n  only: 'null'") == [typed | {"xpath": None, "only": "null"}]


def test_anchors_give_defaults_that_an_entry_can_override():
    text = (
        f"x-shop: &shop {{css: p, weight: 2}}\nresources:\n- {{weight: 3, <<: *shop, url: '{URL}'}}\n- {URL}"
    )
    assert entries(text) == [{"css": "p", "weight": "3", "url": URL}, {"url": URL}]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_is_read_however_it_was_saved(encoding, line_end):
    text = line_end.join(["---", f"- url: {URL}", "  name: Größe und Preis für Käse", "---", ""])
    found = read_file(text.encode(encoding), {})
    assert found.entries == [{"url": URL, "name": "Größe und Preis für Käse"}]
    assert bool(found.warnings) == (encoding == "cp1252")


def test_a_selector_that_is_cut_short_by_a_comment_is_warned_of():
    found = read_file(b"- css: div #price\n  name: a # a comment\n", {})
    assert [warning[:6] for warning in found.warnings] == ["line 1"]


BOMB = "x-0: &a0 [x]\n" + "".join(f"x-{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("# nothing yet\n", "empty"),
        ("resources:\n", "no list"),
        ("url,name\nhttps://example.com/,sesame", "gpoks import"),
        ("resources: []\ncss: sesame", "indent it"),
        ("- url: a\n  url: sesame", "Line 2 repeats"),
        ('[{"url": "a", "url": "sesame"}]', "repeats"),
        ('{"resources": [{"url": "sesame"},', "JSON is not valid"),
        ('[{"url": "sesame", "css": }]', "JSON is not valid"),
        ("- url: a\n\tbody: sesame", "line 2"),
        ("- css: #sesame", "Line 1 has only a comment"),
        ("- a\n---\n- sesame", "several"),
        ("- body: !sesame", "tag"),
        ("- &a [*a]", "no anchor"),
        ("- <<: sesame", "mappings"),
        (BOMB, "aliases"),
        ("- " * 100 + "a", "nested"),
        ("[" * 100_000, "nested|not valid"),
        ('{"format": "gpoks", "version": 2, "resources": []}', "upgrade"),
        ("- body: ${sesame", "literal"),
        ("- body: ${UNSET} ${EMPTY}", "UNSET .*EMPTY"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_file_is_refused_without_quoting_its_values(text, reason):
    with pytest.raises(UnreadableFile, match=reason) as refusal:
        entries(text, EMPTY="")
    assert "sesame" not in str(refusal.value)


def test_variables_are_filled_in_after_parsing_and_only_once():
    text = "# ${UNSET}\n- name: ${A} $A $$ $${A}\n  steps:\n  - value: ${A}"
    value = "a: [${B}\n"
    assert entries(text, A=value) == [{"name": f"{value} $A $$ ${{A}}", "steps": [{"value": value}]}]


def test_the_text_of_an_export_is_literal_but_for_secrets_written_into_it():
    entry = {"name": "${A} $${ ${", "body": "${A}"}
    export = {"format": "gpoks", "version": 1, "resources": [entry]}
    assert entries(json.dumps(export), A="a") == [entry | {"body": "a"}]
    assert entries(json.dumps(export | {"variables": False}), A="a") == [entry]
