PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.lock

.PHONY: run demo test lint lowest lock

run: .venv/installed
	$(BIN)/gpoks serve $(ARGS)

demo: .venv/installed
	$(BIN)/gpoks serve --simulate demo $(ARGS)

# More processes than two cores can run, since some tests wait for timers.
test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 4 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

lowest: .venv/installed-dev
	$(BIN)/python .ci/check_lowest.py $(ARGS)

# Needs uv, which `make lint` installs.
lock:
	PATH="$(BIN):$$PATH" uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --output-file requirements.lock

# The secrets that docker-compose.yml needs.
.env:
	umask 077; $(PYTHON) -c 'import secrets; [print(f"{name}={secrets.token_hex(24)}") \
		for name in ("GPOKS_API_TOKEN", "POSTGRES_PASSWORD")]' > $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gpoks needs Python 3.11 or newer; set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed
