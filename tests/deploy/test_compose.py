import os
import subprocess
import tempfile
from pathlib import Path

import yaml

from gpoks.settings import Settings
from tests.support.programs import program

ROOT = Path(__file__).parents[2]
SECRETS = {"GPOKS_API_TOKEN": "sesame", "POSTGRES_PASSWORD": "hunter2"}


def compose(**variables):
    with tempfile.NamedTemporaryFile() as empty:  # in place of the checkout's own .env
        command = [program("docker-compose"), "--env-file", empty.name, "--profile", "cluster", "config"]
        environment = {"PATH": os.environ["PATH"], **variables}
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_there_is_no_default_secret():
    for name in SECRETS:
        result = compose(**{other: value for other, value in SECRETS.items() if other != name})
        assert result.returncode != 0
        assert "make .env" in result.stderr


def test_the_compose_file_is_valid_and_publishes_only_on_loopback():
    result = compose(**SECRETS)
    assert result.returncode == 0, result.stderr
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert len(ports) == 4
    assert all(port.startswith("127.0.0.1:") for port in ports)
    mounts = [volume.split(":")[0] for service in services.values() for volume in service.get("volumes", [])]
    assert all((ROOT / mount).is_dir() for mount in mounts if mount.startswith("."))


def test_the_service_accepts_the_environment_that_compose_gives_it(monkeypatch):
    environment = yaml.safe_load(compose(**SECRETS, GPOKS_BUDGET="5/s").stdout)["services"]["gpoks"][
        "environment"
    ]
    for name, value in environment.items():
        assert name == "PGPASSWORD" or name.removeprefix("GPOKS_").lower() in Settings.model_fields
        monkeypatch.setenv(name, value)
    settings = Settings()
    assert (settings.budget, settings.min_interval, settings.nats_url) == (5, 300, None)
