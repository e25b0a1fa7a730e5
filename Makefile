PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock

.PHONY: build test lint lab update bench coverage

build: .venv/has-lab
	$(BIN)/morocco-covid build

test: lint
	$(BIN)/pytest

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/has-lab
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks

update: .venv/has-lab
	$(BIN)/morocco-covid build --update

bench: .venv/has-test
	$(BIN)/python benchmarks/speed.py

coverage: .venv/has-test
	$(BIN)/python benchmarks/interval_coverage.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml.
.venv/has-%: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@
