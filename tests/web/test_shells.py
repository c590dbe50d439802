import re

from gpoks.web.pages import PAGES
from gpoks.web.rendering import STATIC


def test_pages_have_a_strict_policy_and_name_only_files_that_are_served(api, site):
    for path in *PAGES, f"/resources/{api.add(site.url(), paused=True)}":
        response = api.get(path)
        policy = response.headers["Content-Security-Policy"]
        assert response.status_code == 200
        assert set(re.findall(r" ([^\s;]+)", policy.replace("; ", ";"))) == {"'none'", "'self'", "'script'"}
        assert not re.search(r"<style|<script(?![^>]* src=)| style=| on\w+=", response.text)
        for address in re.findall(r'(?:src|href)="([^"#]+)', response.text):
            assert address.startswith("/") and api.get(address).status_code == 200, address
    assert not set(PAGES) & set(api.ok("GET", "/openapi.json")["paths"])


def test_scripts_are_revalidated_rather_than_fetched_again(api):
    first = api.get("/static/dom.js")
    assert first.text == (STATIC / "dom.js").read_text()
    assert "no-cache" in first.headers["Cache-Control"]
    assert api.get("/static/dom.js", headers={"If-None-Match": first.headers["ETag"]}).status_code == 304


def test_a_link_to_a_resource_that_is_gone_says_so(api):
    for key in "7", "seven", "9" * 30, "²":
        response = api.get(f"/resources/{key}")
        assert response.status_code == 404
        assert "No such resource" in response.text


def test_without_a_token_there_is_nothing_to_sign_in_to(api):
    assert api.get("/login?next=/budget").headers["location"] == "/budget"
    assert api.get("/login?next=//other.example").headers["location"] == "/"
    assert "Sign out" not in api.get("/").text


def test_allocations_can_be_asked_for_by_resource(api, site):
    first, _, third = (api.add(site.url(f"/{number}"), paused=True) for number in range(3))
    page = api.ok("GET", "/v1/allocations", params={"resource_id": [third, 99, first, third]})
    assert [item["resource_id"] for item in page["items"]] == [third, first]
    assert api.get("/v1/allocations", params={"resource_id": 2**70}).status_code == 422
