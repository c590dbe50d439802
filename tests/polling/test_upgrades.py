"""A baseline that another version of the extraction made."""

import pytest
from sqlalchemy import update

from gpoks.compression import pack
from gpoks.storage import tables

PAGE = "<h1>Kettle</h1><p>{} EUR</p>"


def as_if_from_an_earlier_release(api, body=None):
    """That release read less of the page than this one does."""
    with api.service.database.write() as connection:
        connection.execute(update(tables.resources).values(fingerprint="0:earlier"))
        connection.execute(update(tables.snapshots).values(text=pack(b"Kettle")))
        if body is not None:
            connection.execute(update(tables.bodies).values(body=pack(body)))


@pytest.mark.parametrize("markup", ["", "<!-- other bytes -->"])
def test_an_upgrade_is_no_change_and_shows_the_new_reading(each_api, site, markup):
    key = each_api.add(site.set("/", PAGE.format(30), etag=True), paused=True)
    assert each_api.poll(key) == "baseline"
    as_if_from_an_earlier_release(each_api)
    site.set("/", PAGE.format(30) + markup, etag=True)
    assert (each_api.poll(key), each_api.content(key)) == ("unchanged", "Kettle\n30 EUR")
    assert each_api.all("/v1/changes") == []
    assert (each_api.poll(key), site.log[-1].status) == ("unchanged", 304)


def test_a_change_made_during_an_upgrade_is_reported_by_itself(each_api, site):
    key = each_api.add(site.set("/", PAGE.format(30)), paused=True)
    assert each_api.poll(key) == "baseline"
    as_if_from_an_earlier_release(each_api)
    site.set("/", PAGE.format(25))
    assert each_api.poll(key) == "changed"
    (change,) = each_api.all("/v1/changes")
    assert each_api.ok("GET", f"/v1/changes/{change['id']}/diff").endswith(" Kettle\n-30 EUR\n+25 EUR\n")


def test_a_stored_body_that_can_no_longer_be_read_leaves_its_text_to_compare_with(api, site):
    key = api.add(site.set("/", PAGE.format(30)), paused=True)
    assert api.poll(key) == "baseline"
    as_if_from_an_earlier_release(api, body=b" ")
    assert api.poll(key) == "changed"
    assert api.all("/v1/changes")[0]["added"] == 1
