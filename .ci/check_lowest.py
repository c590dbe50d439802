"""Installs the lowest version of each dependency that pyproject.toml allows, and smoke-tests gpoks on them.

Arguments go to pytest in place of the smoke tests, such as `tests/content` when you move a bound.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parent.parent
TEST_TOOLS = {"aiosmtpd", "feedparser", "hypothesis", "markdown-it-py", "pytest", "pytest-asyncio", "trustme"}
SMOKE_TESTS = [
    "tests/deploy/test_dependencies.py",
    # These fail below the bounds of lxml, pypdf and Protego.
    "tests/content/test_limits.py",
    "tests/content/test_pdf.py",
    "tests/fetching/test_robots.py",
]


def uv(*arguments: str | Path) -> str:
    return subprocess.check_output([sys.executable, "-m", "uv", "--quiet", *arguments], cwd=ROOT, text=True)


def untrue_bounds(python: Path) -> list[str]:
    """A bound is untrue, and would go untested, if it has no wheel or another dependency rules it out."""
    listed = json.loads(uv("pip", "list", "--python", python, "--format", "json"))
    installed = {canonicalize_name(item["name"]): Version(item["version"]) for item in listed}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    untrue = []
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["plot"]):
        version = installed[canonicalize_name(requirement.name)]
        if [Version(part.version) for part in requirement.specifier if part.operator == ">="] != [version]:
            untrue.append(f"{requirement}: the lowest that installs is {version}; make that its bound")
    return untrue


def main(folder: Path) -> int:
    python = folder / "bin/python"
    uv("venv", "--python", sys.executable, folder)
    install = "pip", "install", "--python", python, "--only-binary", ":all:"
    uv(*install, "--resolution", "lowest-direct", "--requirements", "pyproject.toml", "--extra", "plot")
    locked = (ROOT / "requirements.lock").read_text().splitlines()
    uv(*install, *(line for line in locked if line.partition("==")[0] in TEST_TOOLS))
    if untrue := untrue_bounds(python):
        print(*untrue, sep="\n", file=sys.stderr)
        return 1
    # Old libraries warn of what their own newer dependencies have deprecated.
    pytest = [python, "-m", "pytest", "-q", "-W", "ignore", "-p", "no:cacheprovider"]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "service")}
    return subprocess.run([*pytest, *(sys.argv[1:] or SMOKE_TESTS)], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
