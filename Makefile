# Each target does its own set-up, in an environment of its own. It needs only Python 3.11 to 3.13.
PYTHON ?= python3
SCENARIO ?= five-bus
BIN := .venv/bin

.PHONY: demo viz test test-quick check docs reference benchmark

demo: .venv/has-base
	$(BIN)/tacitgrid run $(SCENARIO)

viz: .venv/has-viz
	$(BIN)/tacitgrid viz $(SCENARIO)

test: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -rs

test-quick: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not slow"

check: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/sphinx-build -q -E -W --keep-going -c docs . build/docs

reference: .venv/has-base
	$(BIN)/python -m docs.renew

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter base,$*),,[$*])"
	touch $@
