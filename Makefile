# Each target does all of its own set-up, in .venv. It needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS ?= $(basename $(notdir $(shell grep -l '^if __name__' tests/benchmarks/*.py)))

.PHONY: demo test lint bench clean

demo: $(VENV)/installed
	$(BIN)/ivtracer demo --out ivtracer-demo

test: lint
	$(BIN)/python -m pytest -q -n auto

# The device's code is checked twice: as CPython runs it, and against the stubs of a Pico's MicroPython.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p ivcore -p ivsim -p ivhost
	$(BIN)/mypy --config-file device/mypy.ini --custom-typeshed-dir $(VENV)/stubs shared device

bench: $(VENV)/installed-dev
	@status=0; for name in $(BENCHMARKS); do \
		printf '\n== %s\n' $$name; $(BIN)/python -m tests.benchmarks.$$name || status=1; \
	done; exit $$status

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache ivtracer-demo

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ivtracer needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/pip install --quiet --disable-pip-version-check --upgrade --target $(VENV)/stubs 'micropython-rp2-stubs>=1.24'
	$(BIN)/python -m ivsim.micropython
	@touch $@ $(VENV)/installed
