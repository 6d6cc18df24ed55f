# Each target does all of its own set-up, in .venv. It needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS ?= $(basename $(notdir $(shell grep -l '^if __name__' tests/benchmarks/*.py)))

.PHONY: demo test lint types bench manifest signatures clean

demo: $(VENV)/installed
	$(BIN)/ivtracer demo --out ivtracer-demo

test: lint types
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The shared code is checked twice: as CPython runs it, and as a Pico's MicroPython does.
types: $(VENV)/installed-dev
	$(BIN)/mypy -p ivcore -p ivsim -p ivhost -p ivtracer
	MYPYPATH=$(VENV)/stubs $(BIN)/mypy --config-file device/mypy.ini --custom-typeshed-dir $(VENV)/stubs shared device

bench: $(VENV)/installed-dev
	@status=0; for name in $(BENCHMARKS); do \
		printf '\n== %s\n' $$name; $(BIN)/python -m tests.benchmarks.$$name || status=1; \
	done; exit $$status

# The list of the device's files for `mpremote mip install`. A test says when it is out of date.
manifest: $(VENV)/installed
	$(BIN)/python -c 'from ivhost.deploy.firmware import mip_manifest; print(mip_manifest())' > package.json

# The chip's table of what each mechanism does, from its physics. A test says when it is out of date.
signatures: $(VENV)/installed
	$(BIN)/python -m ivhost.mechanisms.signatures > signatures.new
	mv signatures.new shared/ivcore/diagnosis/signatures.py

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
	$(BIN)/pip install --quiet --disable-pip-version-check --upgrade --target $(VENV)/stubs 'micropython-rp2-stubs~=1.29.0'
	$(BIN)/python -m ivsim.micropython
	@touch $@ $(VENV)/installed
