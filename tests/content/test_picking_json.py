import json
import random

import pytest

from gpoks.content.filters import Filters
from gpoks.content.formats.json_path import find
from gpoks.content.picking.json_outline import values_of
from gpoks.content.picking.picker import outline, pick
from gpoks.content.suggest import Version
from gpoks.errors import PollError


def version(document):
    return Version(json.dumps(document).encode(), "application/json", "")


def pointed(document, *earlier, **options):
    """The pick of the value 42."""
    nodes = outline(version(document), Filters()).nodes
    (part,) = (nodes[node.parent].part for node in nodes if (node.look, node.text) == ("value", "42"))
    return pick(version(document), part, Filters(), [version(other) for other in earlier], **options)


@pytest.mark.parametrize(
    ("document", "path"),
    [
        ({"a": {"unit price": 42}}, '$.a["unit price"]'),
        ([{"name": "A", "id": 1, "n": 0}, {"name": "B", "id": 2, "n": 42}], "$[?@.id == 2].n"),
        ([{"id": 1, "name": "A"}, {"id": 1, "name": 'B "x"', "n": 42}], '$[?@.name == "B \\"x\\""].n'),
        ([{"fields": {"shelterId": 5, "n": 42}}, {}], "$[?@.fields.shelterId == 5].fields.n"),
        ([{"id": 42, "name": "A"}, {"id": 2, "name": "B"}], '$[?@.name == "A"].id'),
        ([1, 42], "$[1]"),
        (42, "$"),
    ],
)
def test_an_item_is_found_by_what_tells_it_apart(document, path):
    found = pointed(document)
    assert (found.field, found.selector, found.text) == ("jsonpath", path, "42")
    assert found.by_position == (path == "$[1]")


def test_an_id_that_differs_in_earlier_answers_gives_way_to_a_name():
    found = pointed([{"id": "x", "name": "A", "n": 42}], [{"id": "y", "name": "A", "n": 1}])
    assert (found.selector, found.earlier_matched) == ('$[?@.name == "A"].n', 1)


def test_all_like_this_takes_the_value_from_each_item():
    found = pointed({"items": [{"n": 42}, {"n": 7}, {}]}, alike=True)
    assert (found.selector, found.text, found.matches) == ("$.items[*].n", "42\n7", 2)


def test_each_value_of_an_odd_document_gets_a_path_to_it_alone():
    chance = random.Random(3)
    texts = ["id", "name", "", "a b", "'", '"', "\\", "\n", "é😀", "$", "true", "1", "\u2028"]

    def value(depth):
        kind = chance.randrange(3 if depth < 4 else 1) if depth else 2
        if kind == 0:
            return chance.choice([*texts, 1, 0, -1, 2**60, True, None])
        if kind == 1:
            return {key: value(depth + 1) for key in ["id", *chance.sample(texts, 2)]}
        return [value(depth + 1) for _ in range(chance.randrange(5))]

    for document in (value(0) for _ in range(20)):
        for part, (_, wanted) in enumerate(values_of(document)):
            assert find(pick(version(document), part, Filters()).selector, document) == [wanted]


def test_a_key_that_jsonpath_cannot_name_is_reported():
    assert "not valid JSONPath" in pointed({"\ud800": 42}, {"a": 1}).problem


def test_deep_nesting_is_shown_as_far_as_the_limit():
    nodes = outline(Version(b"[" * 200 + b"1" + b"]" * 200, "application/json", ""), Filters()).nodes
    assert len(nodes) < 200 and nodes[-1].text == "…"


def test_broken_json_is_refused_with_its_fault():
    with pytest.raises(PollError, match=r"cut off or malformed .*column 8"):
        outline(Version(b'{"cut":', "application/json", ""), Filters())
