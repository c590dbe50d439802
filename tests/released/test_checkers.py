"""Each comparison with the release fails when something is removed or narrowed, and lets things be added."""

import sys
import types
from typing import NamedTuple

import click
import pytest
from pydantic import Field, create_model

from gpoks.settings import Settings
from tests.released import command_line, import_paths, metrics, offered_names, openapi, settings
from tests.released.recordings import load
from tests.released.subset import differences

GONE = object()


def edited(recording, path, value):
    """A recording with a value replaced or removed. In `path`, `>` separates keys and `#1` is an index."""
    document = node = load(recording)
    *parents, last = (int(key[1:]) if key.startswith("#") else key for key in path.split(" > "))
    for key in parents:
        node = node[key]
    if value is GONE:
        del node[last]
    else:
        node[last] = value
    return document


def assert_reports(problems, expected):
    """Some problem contains the expected words or, if those are None, there is no problem."""
    problems = list(problems)
    assert any(expected in problem for problem in problems) if expected else not problems, problems


SPEC = "components > schemas > ResourceSpec"
VIEW = "components > schemas > ResourceView"
EXPORT = "paths > /v1/export > get"


@pytest.mark.parametrize(
    ("path", "value", "expected"),
    [
        ("paths > /v1/tags", GONE, "GET /v1/tags: is gone"),
        ("paths > /v1/resources > post > responses > 201", GONE, "POST /v1/resources 201: is gone"),
        ("paths > /healthz > get > security", GONE, "a token is newly required"),
        (
            "paths > /v1/resources/{id}/preview > post > requestBody > required",
            True,
            "body: is newly required",
        ),
        (f"{EXPORT} > operationId", "export", "operationId was export_resources"),
        (f"{EXPORT} > responses > 200 > content > text/csv", GONE, "text/csv: is gone"),
        (f"{EXPORT} > parameters > #1", GONE, "query:secrets: is gone"),
        (f"{EXPORT} > parameters > #1 > required", True, "query:secrets: is newly required"),
        (f"{EXPORT} > parameters > #1 > schema > default", True, "its default was False"),
        (f"{EXPORT} > parameters > #0 > schema > enum", ["json"], "'csv' is gone"),
        (f"{EXPORT} > parameters > #0 > schema > enum", ["json", "csv", "xml"], None),
        (f"{SPEC} > properties > tags", GONE, "body tags: is gone"),
        (f"{SPEC} > required", ["url", "name"], "name: is newly required"),
        (f"{SPEC} > properties > tags > items > maxLength", 99, "tags[]: is narrowed by maxLength"),
        (f"{SPEC} > properties > tags > items > maxLength", 101, None),
        (f"{SPEC} > properties > weight > minimum", 1, "narrowed by minimum"),
        (f"{SPEC} > properties > url > pattern", "^https", "narrowed by pattern"),
        (f"{SPEC} > properties > min_interval > anyOf > #0 > type", "number", "cannot be string"),
        (f"{SPEC} > properties > name", {"type": "string"}, "cannot be null"),
        (f"{SPEC} > properties > colour", {"type": "string"}, None),
        (f"{VIEW} > properties > noisy", GONE, "200 items[] noisy: is gone"),
        (f"{VIEW} > properties > state > enum", ["ok"], "'broken' is gone"),
        (f"{VIEW} > properties > polls > type", "string", "cannot be integer"),
        (f"{VIEW} > properties > polls > type", ["integer", "null"], "may newly be null"),
        (f"{VIEW} > required", ["id"], "url: may newly be absent"),
        (f"{VIEW} > properties > colour", {"type": "string"}, None),
        (f"{VIEW} > description", "Other words.", None),
    ],
)
def test_the_openapi_comparison_reports_what_breaks_a_client(path, value, expected):
    assert_reports(openapi.breaks(load("openapi"), edited("openapi", path, value)), expected)


def command(*parameters):
    return command_line.describe(click.Group(commands=[click.Command("list", params=list(parameters))]))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({}, None, "gpoks list --tag: is gone"),
        ({}, {"required": True}, "is newly required"),
        ({}, {"type": int}, "took text, takes integer"),
        ({}, {"type": click.Choice(["a"])}, "took text, takes choice"),
        ({"is_flag": True}, {}, "took nothing, takes text"),
        ({"multiple": True}, {}, "repeats was True"),
        ({"default": "a"}, {"default": "b"}, "default was 'a'"),
        ({"envvar": "TAG"}, {}, "variable was 'TAG'"),
        ({"type": click.Choice(["a", "b"])}, {"type": click.Choice(["a"])}, "b is gone"),
        ({"type": int}, {"type": click.IntRange(1)}, "its range is narrower"),
        ({"type": click.IntRange(1)}, {"type": int}, None),
        ({"type": int}, {"multiple": True, "help": "Other words."}, None),
    ],
)
def test_the_command_line_comparison_reports_what_breaks_a_script(old, new, expected):
    today = command() if new is None else command(click.Option(["--tag"], **new))
    assert_reports(command_line.breaks(command(click.Option(["--tag"], **old)), today), expected)


def test_the_command_line_comparison_reports_a_lost_command_and_a_new_argument():
    assert_reports(command_line.breaks(command(), command_line.describe(click.Group())), "list: is gone")
    assert_reports(command_line.breaks(command(), command(click.Argument(["id"]))), "1: is newly required")


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        (Field(49), "keep_polls default: was 50, is 49"),
        (Field(50, ge=2), "keep_polls 1: was 1, is 'refused'"),
    ],
)
def test_the_settings_comparison_reports_another_default_and_a_refused_value(field, expected):
    altered = create_model("Altered", __base__=Settings, keep_polls=(int, field))
    assert_reports(differences(load("settings"), settings.describe(altered)), expected)


@pytest.mark.parametrize(
    ("recording", "path", "value", "expected"),
    [
        ("settings", "proxy", GONE, "proxy: is gone"),
        ("webhooks", "resource.broken", GONE, "resource.broken: is gone"),
        ("webhooks", "change.detected > data > link", GONE, "data link: is gone"),
        ("webhooks", "change.detected > data > added", True, "added: was 1, is True"),
        ("webhooks", "change.detected > data > colour", "red", None),
        ("database", "answers > /v1/changes > items > #0", GONE, "/v1/changes items: was"),
        ("database", "answers > /v1/changes > items > #2 > alert", True, "items[2] alert: was False"),
    ],
)
def test_the_subset_comparison_reports_a_lost_or_altered_value(recording, path, value, expected):
    assert_reports(differences(load(recording), edited(recording, path, value)), expected)


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ('# TYPE poll gauge\npoll{outcome="error"} 1', "polls: is gone"),
        ('# TYPE polls gauge\npolls{result="error"} 1', "{'outcome': 'error'}: is gone"),
        ('# TYPE polls gauge\npolls{outcome="failed"} 1', "{'outcome': 'error'}: is gone"),
        ('# TYPE polls summary\npolls{outcome="error"} 1', "was a gauge"),
        ('# TYPE polls gauge\npolls{outcome="error",backend="http"} 2', None),
    ],
)
def test_the_metrics_comparison_reports_what_breaks_a_query(today, expected):
    released = metrics.describe('# TYPE polls gauge\npolls{outcome="error"} 1')
    assert_reports(metrics.breaks(released, metrics.describe(today)), expected)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("now, k=1, *rest, seed=None", "key is gone"),
        ("now, key, k=1, *rest, seed=None", "key has another position"),
        ("key, now, *rest, k=1, seed=None", "k is keyword-only"),
        ("key, /, now, k=1, *rest, seed=None", "key is positional-only"),
        ("key, now, k=2, *rest, seed=None", "the default of k was 1"),
        ("key, now, k, *rest, seed=None", "k is newly required"),
        ("key, now, k=1, *rest, seed=None, host", "host is newly required"),
        ("key, now, k=1, *, seed=None", "*rest is gone"),
        ("key, now=0, k=1, *others, host=None, seed=None", None),
    ],
)
def test_the_comparison_of_offered_names_reports_what_breaks_a_call(parameters, expected):
    released = offered_names.describe_member(lambda key, now, k=1, *rest, seed=None: None)
    today = offered_names.describe_member(eval(f"lambda {parameters}: None"))
    assert_reports(offered_names.breaks({"add": released}, {"add": today}), expected)


class Counter:
    def __init__(self):
        self.count, self.limit = 0, 1

    def reset(self): ...


class NarrowedCounter:
    @property
    def limit(self): ...

    async def reset(self): ...


class Pair(NamedTuple):
    low: int
    high: int


class SwappedPair(NamedTuple):
    high: int
    low: int


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (Counter, NarrowedCounter, "Name.count: is gone"),
        (Counter, NarrowedCounter, "Name.limit: cannot be set"),
        (Counter, NarrowedCounter, "Name.reset async: was False"),
        (Counter, Pair, "Name.reset: is gone"),
        (Pair, SwappedPair, "Name tuple 0: was 'low'"),
        (type("Bad", (ValueError,), {}), type("Bad", (Exception,), {}), "caught as ValueError: is gone"),
    ],
)
def test_the_comparison_of_offered_names_reports_what_a_class_lost(old, new, expected):
    released, today = ({"Name": offered_names.describe_class(cls)} for cls in (old, new))
    assert_reports(offered_names.breaks(released, today), expected)


def test_an_offered_name_that_is_only_imported_at_its_old_path_counts_as_moved(monkeypatch):
    monkeypatch.setitem(sys.modules, "shop", module := types.ModuleType("shop"))
    module.Cart = type("Cart", (), {"__module__": "shop"})
    released = offered_names.describe(["shop:Cart"])
    module.Cart.__module__ = "store"
    assert_reports(
        offered_names.breaks(released, offered_names.describe(released)), "has moved to store:Cart"
    )
    del module.Cart
    assert_reports(offered_names.breaks(released, offered_names.describe(released)), "shop:Cart: is gone")


def test_the_check_of_import_paths_reports_a_lost_module_and_a_lost_name():
    assert list(import_paths.breaks({"gpoks.lost": "", "gpoks.clock": "Clock Lost"})) == [
        "import gpoks.lost: ModuleNotFoundError",
        "from gpoks.clock import Lost: ImportError",
    ]
