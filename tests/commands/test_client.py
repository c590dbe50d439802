import json

import pytest
from click.testing import CliRunner

from gpoks.cli import main
from tests.support.listings import sitemap
from tests.support.server import Server
from tests.support.waiting import free_port


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(f"sqlite:///{tmp_path_factory.mktemp('client')}/gpoks.db", api_token="sesame") as server:
        yield server


@pytest.fixture
def gpoks(server):
    def run(*arguments, code=0, **options):
        environment = {"GPOKS_SERVER": server.url, "GPOKS_API_TOKEN": "sesame"}
        result = CliRunner().invoke(main, arguments, env=environment, catch_exceptions=False, **options)
        assert result.exit_code == code, result.output
        return result.output

    yield run
    for item in server.api.all("/v1/resources"):
        server.api.delete(f"/v1/resources/{item['id']}")


def test_a_source_is_added_read_edited_and_removed_and_hints_are_given(gpoks, site):
    url = site.set("/map.xml", sitemap([site.url("/docs/a"), site.url("/docs/b")]))
    flags = "--add", "--limit", "1", "--css", "main", "--paused", "--json"
    key = str(json.loads(gpoks("sources", "add", url, *flags))[0]["id"])
    assert "its limit of 1 is reached" in gpoks("sources", "poll", key)
    gpoks("sources", "edit", key, "--limit", "2")
    (source,) = json.loads(gpoks("sources", "poll", key, "--json"))
    assert (source["added"], source["paused"], source["resource"]) == (2, True, {"css": "main"})
    lines = f"{site.url('/docs/a')}\r\n\r\n{site.url('/other')}\r\n"
    assert "1 of 2 URLs are watched" in gpoks("hint", "-", input=lines)
    assert site.host in gpoks("sources", "trust")
    gpoks("sources", "remove", key)
    assert "No sources" in gpoks("sources", "list")


def test_a_url_is_added_polled_compared_and_removed(gpoks, site):
    url = site.set("/a", "<h1>Shop</h1><p>Price: 20</p>")
    gpoks("add", url, "--paused", "--css", "p", "--tag", "shop", "--header", "X-Key: k")
    assert gpoks("poll", url) == "baseline\n"
    assert site.requests("/a")[0].headers["X-Key"] == "k"
    site.set("/a", "<p>Price: 18</p>")
    assert gpoks("poll", url) == "changed\n"
    assert "+ Price: 18" in gpoks("changes")
    (change,) = json.loads(gpoks("changes", "--json"))
    assert "-Price: 20\n+Price: 18\n" in gpoks("diff", str(change["id"]))
    assert gpoks("list", "--tag", "shop").splitlines()[1].split()[1:3] == ["paused", "1"]
    assert "1 paused" in gpoks("status")
    gpoks("remove", url)
    assert json.loads(gpoks("list", "--json")) == []


def test_one_bad_url_does_not_stop_the_others(gpoks, site):
    assert "URL 1: url:" in gpoks("add", "nonsense", site.url("/b"), "--paused", code=1)
    assert site.url("/b") in gpoks("list")


def test_names_are_printed_as_text(gpoks, site):
    gpoks("add", site.url(), "--paused", "--name", "[/bold] :smile: \x1b[2J")
    assert "[/bold] :smile: \ufffd[2J" in gpoks("list", color=True)


def test_files_are_imported_and_exported(gpoks, site, tmp_path):
    listing = f"{site.url('/a')}\nftp://files\n"
    assert "1 would be created" in gpoks("import", "-", "--dry-run", input=listing)
    assert "ftp://files" in gpoks("import", "-", "--paused", input=listing)
    gpoks("export", str(tmp_path / "out.csv"))
    assert (tmp_path / "out.csv").read_text("utf-8-sig").startswith("url,")
    assert json.loads(gpoks("import", "-", "--json", input=gpoks("export")))["skipped"] == 1


def test_failures_say_what_to_do(gpoks, site):
    assert "GPOKS_API_TOKEN" in gpoks("list", "--token", "wrong", code=1)
    assert "gpoks serve" in gpoks("list", "--server", f"127.0.0.1:{free_port()}", code=1)
    assert "not from gpoks" in gpoks("list", "--server", site.url(), code=1)
    assert "no resource 999" in gpoks("remove", "999", code=1)


def listed(gpoks, *fields):
    return [[item[name] for name in fields] for item in json.loads(gpoks("list", "--json"))]


def test_resources_are_edited_reset_paused_and_resumed(gpoks, site):
    first, second = site.url("/a"), site.url("/b")
    gpoks("add", first, second, "--paused", "--css", "p", "--tag", "shop", "--active-hours", "Sat")
    gpoks("edit", first, "--weight", "3", "--reset", "css", "--add-tag", "sale", "--remove-tag", "shop")
    assert listed(gpoks, "weight", "css", "tags") == [[3, None, ["sale"]], [1, "p", ["shop"]]]
    assert gpoks("resume", "--tag", "sale") == "Resumed 1.\n"
    assert listed(gpoks, "paused") == [[False], [True]]
    assert gpoks("pause", first, second) == "Paused 1; 1 needed no change.\n"
    gpoks("edit", "--all", "--reset", "tag")
    assert listed(gpoks, "tags", "paused") == [[[], True]] * 2
    for arguments in (
        ["pause"],
        ["edit", first],
        ["edit", first, "--reset", "url"],
        ["resume", first, "--all"],
    ):
        gpoks(*arguments, code=2)


def test_steps_and_choices_are_given_as_flags(gpoks, site):
    steps = "--step", "click #agree", "--step", "fill #user => ann"
    gpoks("add", site.url(), "--paused", "--browser", *steps, "--only", "added")
    assert listed(gpoks, "steps", "only") == [[[{"click": "#agree"}, {"fill": "#user"}], "added"]]


def test_versions_are_shown_and_the_title_stands_in_for_a_name(gpoks, site):
    gpoks("add", url := site.url(), "--paused")
    for price in 20, 18, 15:
        site.set("/", f"<title>Kettles</title><p>Price: {price}</p>")
        gpoks("poll", url)
    assert "Kettles" in gpoks("list") and "Kettles" in gpoks("changes")
    assert listed(gpoks, "name") == [[None]]
    assert "+ Price: 15" in gpoks("versions", url)
    assert "Price: 18" in gpoks("versions", url, "2")
    assert "-Price: 20\n+Price: 15" in gpoks("versions", url, "1", "3")


def test_a_file_is_applied_with_its_variables_and_its_plan_shows_no_secret(gpoks, site, monkeypatch):
    url = site.set("/", "<p>one</p>")
    text = f"- url: {url}\n  name: no\n  paused: yes\n  headers: {{X-Key: '${{SHOP_KEY}}'}}\n"
    assert "SHOP_KEY (entry 1 at line 1)" in gpoks("apply", "-", input=text, code=1)
    monkeypatch.setenv("SHOP_KEY", "0012")
    plan = gpoks("apply", "-", "--dry-run", input=text)
    assert 'name: "no"' in plan and "X-Key" in plan and "0012" not in plan and listed(gpoks) == []
    gpoks("apply", "-", input=text)
    gpoks("poll", url)
    assert site.requests("/")[0].headers["X-Key"] == "0012"
    assert gpoks("apply", "-", "--prune", input=gpoks("export")).startswith(
        "0 added, 0 edited, 0 deleted, 1 "
    )
    monkeypatch.setenv("SHOP_KEY", "other")
    assert "a secret value changed" in gpoks("apply", "-", input=text)
    faulty = gpoks("apply", "-", "--prune", input=f"- {url}a\n- url: {url}b\n  wieght: 2\n", code=1)
    assert "entry 2 at line 2: wieght: is not a known field; did you mean weight?" in faulty
    assert listed(gpoks, "name") == [["no"]]


def test_an_export_whose_text_looks_like_variables_applies_as_it_is(gpoks, site):
    gpoks("add", site.url(), "--paused", "--name", "${NAME}", "--method", "POST", "--body", "q=${UNSET} $${")
    for flags in [], ["--with-secrets"]:
        assert "0 edited, 0 deleted, 1 unchanged" in gpoks("apply", "-", input=gpoks("export", *flags))
