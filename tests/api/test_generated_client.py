"""A client that openapi-python-client generates, against a real server.

The generator pins its own libraries, so it is a program on PATH and no dependency.
"""

import importlib
import io
import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.support.server import Server

PACKAGE = "generated_gpoks"


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    if (generator := shutil.which("openapi-python-client")) is None:
        pytest.skip("openapi-python-client is not installed")
    folder = tmp_path_factory.mktemp("generated")
    with (
        Server(f"sqlite:///{folder}/gpoks.db", api_token="sesame") as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        document = server.api.ok("GET", "/openapi.json")
        (folder / "openapi.json").write_text(json.dumps(document))
        (folder / "config.json").write_text('{"post_hooks": []}')  # Formatting the code takes time.
        command = [generator, "generate", "--path", "openapi.json", "--config", "config.json"]
        command += ["--meta", "none", "--output-path", PACKAGE, "--fail-on-warning"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        patch.syspath_prepend(folder)
        modules = {path.stem: path.parent.name for path in (folder / PACKAGE / "api").glob("*/[a-z]*.py")}
        assert len(modules) == sum(map(len, document["paths"].values()))
        package = importlib.import_module(PACKAGE)
        with package.AuthenticatedClient(server.url, "sesame", httpx_args={"trust_env": False}) as client:

            def call(operation, *arguments, **options):
                module = importlib.import_module(f"{PACKAGE}.api.{modules[operation]}.{operation}")
                return module.sync(*arguments, client=client, **options)

            models, types = (importlib.import_module(f"{PACKAGE}.{name}") for name in ("models", "types"))
            yield SimpleNamespace(call=call, models=models, File=types.File, api=server.api)
    for name in [name for name in sys.modules if name.startswith(PACKAGE)]:
        del sys.modules[name]


def test_a_patch_changes_only_what_it_names(generated, site):
    call, models = generated.call, generated.models
    spec = models.ResourceSpec(url=site.url(), weight=5, paused=True, links=True, auto_ignore=False, css="p")
    key = call("add_resource", body=spec).id
    before = generated.api.resource(key)
    assert call("edit_resource", key, body=models.ResourcePatch(name="Shop")).name == "Shop"
    assert call(
        "edit_resources", body=models.BulkEdit(ids=[key], set_=models.ResourcePatch(css=None))
    ).changed
    assert generated.api.resource(key) == before | {"name": "Shop", "css": None}
    assert call("delete_resources", ids=[key]).deleted == 1


def test_text_and_files_come_through(generated, site):
    call, models = generated.call, generated.models
    assert call("import_file", body=generated.File(io.BytesIO(site.url().encode())), paused=True).created == 1
    key = call("list_resources", q=site.url()).items[0].id
    call("edit_resource", key, body=models.ResourcePatch(links=True))
    for price in 20, 18:
        site.set("/", f'<p>Price: {price} <a href="/buy">now</a></p>')
        change = call("poll_now", key).change_id
    assert "/buy" in call("preview", key, body=models.FilterPatch(css="p")).text
    for text in (
        call("get_content", key),
        call("get_version", key, 2),
        call("get_diff", change),
        call("diff_versions", key, from_=1, to=2),
        call("get_feed"),
    ):
        assert "Price: 18" in text
    assert call("get_word_diff", change).lines[-1].parts[1] == ["18", True]
    assert site.url() in call("export_resources", format_=models.ExportResourcesFormat.CSV)
    assert json.loads(call("export_resources"))["resources"][0]["url"] == site.url()
    assert call("export_values", key).startswith("at,value,")
    assert "gpoks_resources" in call("get_metrics")
    assert call("mark_change", change, body=models.ChangePatch(read=True)).read


def test_a_file_is_applied(generated, site):
    file = generated.models.ResourceFile([generated.models.ResourceEntry(url=site.url("/new"), weight=2)])
    (step,) = generated.call("apply_file", body=file, dry_run=True).steps
    assert [(each.field, each.after) for each in step.fields] == [("weight", 2)]


def test_errors_are_parsed(generated):
    call, models = generated.call, generated.models
    assert call("get_content", 999).status == 404
    (error,) = call("add_resource", body=models.ResourceSpec(url="nonsense")).errors
    assert error.field == "url"
