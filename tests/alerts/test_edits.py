from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.alerts.edits import Edits
from gpoks.alerts.excerpts import LENGTH, excerpt_of, most_telling_first

lines = st.lists(
    st.sampled_from(["a b", "a c", "In stock", "12", "13", "  x: 1", "{", "}", "é" * 700]), max_size=12
)


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(lines, lines, st.sampled_from(["html", "json"]))
def test_edits_account_for_every_line_that_came_or_went(old, new, kind):
    edits = Edits("\n".join(old), "\n".join(new))
    assert (edits.old, edits.new) == (old, new)
    gone = Counter(old[edit.old] for edit in edits.lines if edit.old is not None)
    come = Counter(new[edit.new] for edit in edits.lines if edit.new is not None)
    assert Counter(old) - gone == Counter(new) - come
    excerpt = excerpt_of(edits, edits.lines, kind, ["a b"])
    assert bool(excerpt) == (old != new) and len(excerpt) <= LENGTH + 20


def test_each_old_line_is_paired_with_its_new_one_although_lines_came_between():
    before = "Confirmed cases | 1,102\nProbable cases | 351\nDeaths | 21"
    after = "A new note\nConfirmed cases | 1,112\nIn hospital | 4\nProbable cases | 349\nDeaths | 22"
    edits = Edits(before, after)
    assert [(edit.old, edit.new) for edit in edits.lines] == [(None, 0), (0, 1), (None, 2), (1, 3), (2, 4)]


def test_when_not_all_fits_a_new_story_comes_before_counters_that_ticked():
    def page(comments, *more):
        return "\n".join([*(f"Story {name}\n{comments} comments" for name in "ABCDEFGHIJKL"), *more])

    edits = Edits(page(1), page(2, "The bridge is closed"))
    assert excerpt_of(edits, most_telling_first(edits), "text", []).split("\n")[0] == "+ The bridge is closed"
