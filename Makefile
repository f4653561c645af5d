PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench fuzz clean

run: $(VENV)/.run
	$(BIN)/bscd demo

test: $(VENV)/.develop
	$(BIN)/pytest -n 3

lint: $(VENV)/.develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ONLY names some of the benchmarks or parsers.
bench: $(VENV)/.develop
	$(BIN)/python -m tests.bench $(ONLY)

fuzz: $(VENV)/.develop
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tests.fuzz $(ONLY)

clean:
	rm -rf $(VENV) dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.develop: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	touch $@
