"""Runs the Dockerfile's COPY, install, start and health-check steps in a fresh virtual environment.

This needs no Docker engine, and so says nothing of the base image, the user or the volume.
"""

import json
import os
import shlex
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def instructions() -> list[tuple[str, str]]:
    """Those of the first stage, which is the image without a browser."""
    lines = (ROOT / "Dockerfile").read_text().partition("\nFROM ")[0].replace("\\\n", " ").splitlines()
    return [(line.split()[0], line.partition(" ")[2].strip()) for line in lines if line[:1].isupper()]


def install(steps: list[tuple[str, str]], source: Path, environment: dict[str, str]) -> None:
    for name, argument in steps:
        if name == "COPY":
            *origins, target = argument.split()
            for origin in origins:
                (shutil.copytree if (ROOT / origin).is_dir() else shutil.copy)(ROOT / origin, source / target)
        elif name == "RUN" and argument.startswith("pip "):
            # Compiling every module would take longer than all the rest, and few are imported.
            quick = environment | {"PIP_QUIET": "1", "PIP_COMPILE": "0"}
            subprocess.run(argument, shell=True, check=True, cwd=source, env=quick)


def main(folder: Path) -> None:
    steps = instructions()
    last = dict(steps)
    source, data = folder / "src", folder / "data"
    source.mkdir()
    data.mkdir()
    venv.create(folder / "venv", with_pip=True)
    environment = os.environ | {"PATH": f"{folder / 'venv/bin'}{os.pathsep}{os.environ['PATH']}"}
    install(steps, source, environment)
    shutil.rmtree(source)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    environment |= dict(pair.replace("/data", str(data)).split("=", 1) for pair in shlex.split(last["ENV"]))
    environment["GPOKS_API_TOKEN"] = "image-check"
    start = json.loads(last["CMD"].replace("8000", port).replace("0.0.0.0", "127.0.0.1"))
    health = json.loads(last["HEALTHCHECK"].partition("CMD")[2].replace("8000", port))

    def healthy() -> bool:
        return subprocess.run(health, env=environment, stderr=subprocess.DEVNULL).returncode == 0

    assert not healthy(), "the health check passes although nothing runs"
    with subprocess.Popen(start, cwd=data, env=environment) as service:
        try:
            deadline = time.monotonic() + 90
            while not healthy():
                assert service.poll() is None and time.monotonic() < deadline, "the service did not start"
                time.sleep(0.5)
            request = urllib.request.Request(
                f"http://127.0.0.1:{port}/", headers={"Authorization": "Bearer image-check"}
            )
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as page:
                assert b"gpoks" in page.read(), "the dashboard is missing from the package"
        finally:
            service.terminate()
    assert (data / "gpoks.db").is_file(), "the database is not in the volume"
    print("The Dockerfile's install, start and health check work outside a container.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
