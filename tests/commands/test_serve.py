import json
import subprocess
import sys

import pytest

from tests.support.server import Server, environment
from tests.support.waiting import free_port


def refusal(tmp_path, *arguments, **settings):
    command = [sys.executable, "-m", "gpoks", "serve", "--port", str(free_port()), *arguments]
    result = subprocess.run(
        command, cwd=tmp_path, env=environment(**settings), capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    return result.stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["--budget", "lots"], {}, "GPOKS_BUDGET: 'lots' is not a budget"),
        ([], {"ca_bundle": __file__}, "GPOKS_CA_BUNDLE"),
        (["--host", "0.0.0.0"], {}, "needs GPOKS_API_TOKEN"),
        ([], {"database_url": "mysql://ann:hunter2@127.0.0.1/x"}, "GPOKS_DATABASE_URL"),
        ([], {"database_url": "sqlite:///absent/gpoks.db"}, "make its folder"),
    ],
)
def test_a_bad_setting_stops_the_start_with_a_message(tmp_path, arguments, settings, message):
    output = refusal(tmp_path, *arguments, **settings)
    assert message in output
    assert "hunter2" not in output
    assert list(tmp_path.iterdir()) == []


def test_a_port_in_use_is_named(tmp_path, site):
    assert f"port {site.port}" in refusal(tmp_path, "--port", str(site.port))


def test_flags_beat_variables_and_logs_are_json(sqlite_url):
    with Server(sqlite_url, "--budget", "3/s", budget="1/s", log_format="json") as server:
        assert server.api.ok("GET", "/v1/settings")["budget_per_second"] == 3
        assert server.stop() == 0
        records = [json.loads(line) for line in server.log.splitlines()]
    assert [record["url"] for record in records if record["message"] == "listening"] == [server.url]
    assert {record["level"] for record in records} == {"info"}
