# Every target sets itself up in a virtual environment. `make test PYTHON=python3.13 VENV=.venv313`
# tests another interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# CI sets this to constraints.txt, which pins the versions that are known to pass.
CONSTRAINTS ?=
# Files or folders to test, if not all.
TESTS ?=

.PHONY: demo test test-slow lint format benchmark clean

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile $(CONSTRAINTS:%=-c %) -e "$(if $(filter core,$*),.,.[$*])"
	@touch $@

demo: $(VENV)/.has-core
	$(BIN)/murrain run bse-uk -n 1000 --out results/demo --overwrite

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow" $(PYTEST_FLAGS) $(TESTS)

test-slow: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto -m slow $(PYTEST_FLAGS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.has-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# `make benchmark GRIDSIM=/path/to/binary` adds that peer.
benchmark: $(VENV)/.has-benchmark
	$(BIN)/python -m benchmarks $(GRIDSIM:%=--gridsim %)

# Numba's cache does not notice a change to a function in another file, so clear it after one.
clean:
	find abm deterministic murrain benchmarks tests -name '*.nb[ic]' -delete
