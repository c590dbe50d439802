import os
import re
import subprocess
import tempfile
from pathlib import Path

import yaml

from gpoks.settings import Settings
from tests.support.programs import program

ROOT = Path(__file__).parents[2]
SECRETS = {"GPOKS_API_TOKEN": "sesame", "POSTGRES_PASSWORD": "hunter2"}


def compose(env_file="", **variables):
    with tempfile.NamedTemporaryFile() as file:  # in place of the checkout's own .env
        Path(file.name).write_text(env_file)
        command = [program("docker-compose"), "--env-file", file.name, "--profile", "cluster", "config"]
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
        assert (
            name in ("PGPASSWORD", "FORWARDED_ALLOW_IPS")
            or name.removeprefix("GPOKS_").lower() in Settings.model_fields
        )
        monkeypatch.setenv(name, value)
    settings = Settings()
    assert (settings.budget, settings.min_interval, settings.nats_url) == (5, 300, None)
    assert settings.log_format == "json"  # as in the image


def test_every_setting_in_the_env_file_is_passed_on_but_workers_get_no_secret():
    given = {f"GPOKS_{name.upper()}": f"the-{name}" for name in Settings.model_fields}
    env_file = "".join(f"{name}={value}\n" for name, value in given.items())
    services = yaml.safe_load(compose(env_file, POSTGRES_PASSWORD="hunter2").stdout)["services"]
    missing = [f"  {name}: ${{{name}:-}}" for name in given if name not in services["gpoks"]["environment"]]
    assert not missing, "\n".join(["add to x-settings in docker-compose.yml:", *missing])
    for service in "gpoks", "replica":
        assert given.items() <= services[service]["environment"].items()
    del given["GPOKS_API_TOKEN"], given["GPOKS_DATABASE_URL"]
    assert services["worker"]["environment"] == given


def test_the_pages_that_the_compose_file_cites_exist():
    pages = re.findall(r"docs/\w+\.md", (ROOT / "docker-compose.yml").read_text())
    assert pages and all((ROOT / page).is_file() for page in pages)
