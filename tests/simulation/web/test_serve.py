"""`gpoks serve --simulate`, as a process."""

import signal

import pytest
from click.testing import CliRunner

from gpoks.cli import main
from tests.support.server import Server
from tests.support.waiting import wait_until


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["interrupt", "terminate"])
def test_a_scenario_runs_apart_from_the_real_database_and_leaves_nothing(tmp_path, monkeypatch, stop):
    monkeypatch.setenv("TMPDIR", str(scratch := tmp_path / "scratch"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    scratch.mkdir()
    real = tmp_path / "real.db"
    flags = "--simulate", "0.9/0.1", "--seed", "3", "--budget", "4/s"
    with Server(f"sqlite:///{real}", *flags, nats_url="not even a URL", min_interval="1h") as server:
        api = server.api
        assert api.ok("GET", "/v1/settings")["budget_per_second"] == 4
        assert list(scratch.iterdir())
        wait_until(lambda: len(api.all("/v1/changes")) >= 2, step=0.25)
        assert [item["name"] for item in api.all("/v1/simulation")] == ["q = 0.1", "q = 0.9"]
        assert api.poll(api.add("https://mine.example/page")) in ("baseline", "unchanged", "changed")
        wait_until(lambda: "learned" in server.log, step=0.25)
        assert server.stop(stop) == 0
        assert "Traceback" not in server.log
    assert not real.exists()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--simulate", "nope"], "Choose one of"), (["--seed", "1"], "needs --simulate")],
)
def test_bad_arguments_get_a_message(arguments, message):
    result = CliRunner().invoke(main, ["serve", *arguments])
    assert result.exit_code == 2
    assert message in result.output


def test_the_real_service_has_no_simulation_route(api):
    assert api.get("/v1/simulation").status_code == 404
