import difflib
import re

from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.content.align import Aligner
from gpoks.content.diff import DiffLine, Summary, marked, summarise, unified

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
lines = st.lists(st.sampled_from(["a", "b", "c d", "c e", "", "-- f", "語", "\x0c", "g", "h"]), max_size=25)
texts = lines.map("\n".join)


def split(text):
    return text.split("\n") if text else []


def patched(before, diff):
    old, new, position = split(before), [], 0
    for line in diff.split("\n")[2:-1]:
        if hunk := re.match(r"@@ -(\d+)(,0)?", line):
            start = int(hunk[1]) - (not hunk[2])
            new += old[position:start]
            position = start
            continue
        if line[0] != "+":
            assert old[position] == line[1:]
            position += 1
        if line[0] != "-":
            new.append(line[1:])
    return "\n".join(new + old[position:])


@seeded
@given(texts, texts)
def test_a_diff_turns_the_old_text_into_the_new(before, after):
    assert patched(before, unified(before, after)) == after


@seeded
@given(texts, texts)
def test_marked_lines_spell_both_texts(before, after):
    result = marked(before, after, context=99)
    for text, other in ((before, "added"), (after, "removed")):
        shown = ["".join(part for part, _ in line.parts) for line in result if line.kind != other]
        assert shown == (split(text) if before != after else [])


@seeded
@given(lines, lines, st.integers(0, 30))
def test_an_alignment_that_runs_out_of_steps_is_still_correct(old, new, steps):
    result = list(old)
    for edit in reversed(Aligner(steps).edits(old, new)):
        result[edit.old_start : edit.old_end] = new[edit.new_start : edit.new_end]
    assert result == new


@seeded
@given(texts, texts, st.integers(1, 80))
def test_a_summary_fits_its_limit_and_is_never_blank_for_a_change(before, after, limit):
    summary = summarise(before, after, limit)
    assert len(summary.excerpt) <= limit
    assert bool(summary.excerpt) == (before != after)
    assert summary.added - summary.removed == len(split(after)) - len(split(before))


def test_the_format_is_that_of_difflib():
    old = [str(number) for number in range(30)]
    new = ["first", *old[:10], "ten", *old[11:29]]
    expected = "".join(f"{line}\n" for line in difflib.unified_diff(old, new, "v1", "v2", lineterm=""))
    assert unified("\n".join(old), "\n".join(new), "v1", "v2") == expected


def test_distant_edits_among_repeated_lines_stay_small():
    old = ["0", "1"] * 10_000
    diff = unified("\n".join(old), "\n".join(["x", *old[:9000], "y", *old[9000:], "z"]))
    assert re.findall(r"(?m)^[+-]\w$", diff) == ["+x", "+y", "+z"]


def test_changed_words_are_marked_between_gaps():
    assert marked("a\nb\nTea is 1.50 now\nc\nd", "a\nb\nTea is 1.75 now\nc\nd", context=1) == [
        DiffLine("gap", []),
        DiffLine("same", [("b", False)]),
        DiffLine("removed", [("Tea is ", False), ("1.50", True), (" now", False)]),
        DiffLine("added", [("Tea is ", False), ("1.75", True), (" now", False)]),
        DiffLine("same", [("c", False)]),
        DiffLine("gap", []),
    ]


def test_japanese_is_marked_by_character():
    assert marked("本店は東京です", "本店は大阪です")[1].parts == [
        ("本店は", False),
        ("大阪", True),
        ("です", False),
    ]


def test_a_summary_shows_the_changed_part_of_a_long_line():
    excerpt = summarise(*(f"{'word ' * 500}within {days} days{' more' * 500}" for days in (30, 14))).excerpt
    assert re.fullmatch(r"- …word .* within 30 days .*…\n\+ …word .* within 14 days .*…", excerpt)


def test_a_summary_counts_what_it_leaves_out_and_names_a_reordering():
    assert summarise("a\nb", "a\nc") == Summary(1, 1, "- b\n+ c")
    assert summarise("", "\n".join(map(str, range(100))), 30).excerpt == "+ 0\n+ 1\n… and 98 more"
    assert "order" in summarise("a\nb", "b\na").excerpt
