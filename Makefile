PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
OLDEST := .venv/oldest
# The tests run side by side, so each keeps its linear algebra to one thread.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
STORED := tests/notebooks

# Python code that refuses an interpreter for which the lock has no wheels. Any version of Python can run it.
define CHECK_PYTHON
import platform, sys
if sys.version_info < (3, 11):
    cure = "Delete .venv, then name" if sys.prefix.endswith(".venv") else "Name"
    sys.exit("%s is Python %s, and this needs 3.11 or newer. %s one, as in: make PYTHON=python3.11"
             % (sys.executable, platform.python_version(), cure))
if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
    sys.exit("The locked Numba has no wheel for an Intel Mac. See 'Installing without make' in docs/reference.md.")
endef
export CHECK_PYTHON

.PHONY: build quick test test-portable test-oldest lint lab update bench coverage

build: .venv/has-lab
	$(BIN)/morocco-covid build

quick: lint
	$(PYTEST) -m "not slow"

test: lint
	$(PYTEST)

# The tests of the stored results, with the arithmetic of an old x86 processor. Run it after `make update`.
test-portable: .venv/has-test
	NUMBA_CPU_NAME=generic OPENBLAS_CORETYPE=Nehalem NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" \
	$(PYTEST) $(STORED)

# The tests, bar those of the stored outputs, with each dependency at its lower bound. Those have wheels for Python 3.11.
test-oldest: | $(BIN)/python
	$(BIN)/python -m venv --clear $(OLDEST)
	sed -n 's/^    "\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python $(INSTALL) -c $(OLDEST)/bounds.txt --editable ".[test]"
	$(OLDEST)/bin/pytest $(addprefix --ignore ,$(STORED))

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Jupyter refuses to run as root, as in a container, unless told to.
lab: .venv/has-lab
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks $(if $(filter 0,$(shell id -u)),--allow-root) $(OPTIONS)

update: .venv/has-lab
	$(BIN)/morocco-covid build --update

bench: .venv/has-bench
	$(BIN)/python benchmarks/speed.py $(PARTS)

coverage: .venv/has-test
	$(BIN)/python benchmarks/interval_coverage.py

$(BIN)/python:
	@$(PYTHON) -c "$$CHECK_PYTHON"
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

# One stamp for each extra of pyproject.toml.
.venv/has-%: pyproject.toml requirements.lock | $(BIN)/python
	@$(BIN)/python -c "$$CHECK_PYTHON"
	$(BIN)/python $(INSTALL) --constraint requirements.lock --editable ".[$*]"
	touch $@
