import pytest

from gpoks.fetching.options import RequestOptions
from gpoks.fetching.steps import check_steps, parse_step, with_known_values, without_values

SIGN_IN = [{"fill": "#user", "value": "ann"}, {"fill": "#word", "value": "hunter2"}, {"click": "button"}]


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({}, "must be one of"),
        ({"hunter2": "a"}, "must be one of"),
        ({"click": "a", "fill": "b", "value": "hunter2"}, "must be one of"),
        ({"click": " "}, "needs a CSS selector"),
        ({"fill": "#word"}, "needs a value"),
        ({"click": "a", "value": "hunter2"}, "takes no value"),
        ({"fill": "a", "value": "hunter2\0"}, "NUL"),
    ],
)
def test_a_wrong_step_is_named_without_its_value(step, words):
    with pytest.raises(ValueError, match=f"step 2 .*{words}") as caught:
        check_steps([{"click": "a"}, step])
    assert "hunter2" not in str(caught.value)


def test_steps_that_are_sent_back_as_shown_keep_their_values():
    shown = without_values(SIGN_IN)
    assert "hunter2" not in str(shown)
    assert with_known_values([{"click": "#agree"}, *shown], SIGN_IN) == [{"click": "#agree"}, *SIGN_IN]


def test_a_value_does_not_move_to_another_field():
    assert with_known_values([{"fill": "#search"}, 5], SIGN_IN) == [{"fill": "#search"}, 5]


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("click nav > a[href='/x']", {"click": "nav > a[href='/x']"}),
        ("fill [name=q] => a => b ", {"fill": "[name=q]", "value": "a => b "}),
        ('{"wait_for": "#price"}', {"wait_for": "#price"}),
    ],
)
def test_a_step_can_be_typed_on_one_line(text, step):
    assert parse_step(text) == step


@pytest.mark.parametrize("options", [{"body": "q"}, {"wait_for": "p"}, {"steps": ({"click": "a"},)}])
def test_an_option_that_would_be_ignored_is_refused(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))}: "):
        RequestOptions(**options).check_together()
    RequestOptions(**options, method="POST", browser=True).check_together()
