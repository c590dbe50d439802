"""The files that the release exported are imported whole."""

import json

import pytest

from tests.released import recordings
from tests.released.subset import assert_none, differences
from tests.released.watched import serving

_HISTORY = {"id", "state", "noisy", "error", "error_kind", "failures", "polls", "changes"}
# The fields that a user sets, as the release showed them.
RESOURCES = [
    {name: value for name, value in resource.items() if name not in _HISTORY and not name.endswith("_at")}
    for resource in recordings.load("database")["answers"]["/v1/resources"]["items"]
]


@pytest.fixture
def empty(sqlite_url, site):
    with serving(sqlite_url, site, timers=False) as api:
        yield api


def test_the_export_with_secrets_is_imported_with_every_field_and_header(empty):
    export = recordings.read("export-secrets.json")
    report = empty.ok("POST", "/v1/import", content=export)
    assert (report["created"], report["problems"]) == (len(RESOURCES), [])
    assert_none(differences(RESOURCES, empty.all("/v1/resources")))
    again = empty.ok("GET", "/v1/export?secrets=true")
    assert_none(differences(json.loads(export)["resources"], again["resources"]))


@pytest.mark.parametrize("name", ["export.json", "export.csv"])
def test_an_export_without_secrets_is_imported_and_says_which_headers_are_missing(empty, name):
    report = empty.ok("POST", "/v1/import", content=recordings.read(name))
    assert report["created"] == len(RESOURCES)
    expected = [resource | {"header_names": []} for resource in RESOURCES]
    assert_none(differences(expected, empty.all("/v1/resources")))
    withheld = [resource for resource in RESOURCES if resource["header_names"]]
    for resource, problem in zip(withheld, report["problems"], strict=True):
        assert (problem["url"], problem["imported"]) == (resource["url"], True)
        assert all(header in problem["reason"] for header in resource["header_names"])
