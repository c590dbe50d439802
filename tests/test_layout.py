"""What import-linter cannot see: attributes, and what an option's one declaration brings with it."""

import ast
import csv
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import gpoks
from tests.support.server import Server

PACKAGE = Path(gpoks.__file__).parent


def test_routes_read_only_the_settings_and_the_clock_of_the_service():
    reached = {
        (file.name, node.attr)
        for file in [*PACKAGE.glob("api/*.py"), *PACKAGE.glob("web/*.py")]
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value).split(".")[-1] == "service"
    }
    assert ("address.py", "settings") in reached
    assert {(file, name) for file, name in reached if name not in ("settings", "clock")} == set()


def test_an_option_added_to_two_files_reaches_every_way_in_and_out(tmp_path, sqlite_url, site, monkeypatch):
    """Follows the steps in docs/development.md, on a copy of the source."""
    copy = shutil.copytree(PACKAGE, tmp_path / "service" / "gpoks")
    shutil.copytree(PACKAGE.parent.parent / "migrations", tmp_path / "migrations")
    with (copy / "fetching" / "options.py").open("a") as options:
        options.write('    language: Annotated[str | None, Option("The language to ask for.")] = None\n')
    backend, plain = copy / "worker" / "http_backend.py", "as_octets(job.headers)"
    backend.write_text(backend.read_text().replace(plain, plain + ' | {"Accept-Language": job.language}'))
    monkeypatch.setenv("PYTHONPATH", os.fspath(copy.parent))

    with Server(sqlite_url) as server:
        command = [sys.executable, "-m", "gpoks", "add", "--server", server.url, site.set("/", "hei")]
        subprocess.run([*command, "--language", "nb", "--paused"], check=True, capture_output=True)
        api = server.api
        assert (api.resource(1)["language"], api.poll(1)) == ("nb", "baseline")
        assert site.requests()[-1].headers["Accept-Language"] == "nb"
        assert next(csv.DictReader(io.StringIO(api.ok("GET", "/v1/export?format=csv"))))["language"] == "nb"
        exported = api.ok("GET", "/v1/export")
        api.edit(1, language="se")
        assert api.ok("POST", "/v1/import", content=json.dumps(exported))["created"] == 1
        assert [item["language"] for item in api.all("/v1/resources")] == ["se", "nb"]
