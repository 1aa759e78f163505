# Each target first makes .venv from the pins. `make book STUDY=public` builds another study.
PYTHON ?= python3
STUDY ?= demo
BIN := .venv/bin

.PHONY: book test bench lab setup

book: setup
	$(BIN)/snakemake --config study="$(STUDY)"

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest

# pyoperon is only a peer to compare with, and has no wheel for every machine.
bench: setup
	-$(BIN)/pip install --quiet --constraint requirements.txt --only-binary pyoperon pyoperon
	$(BIN)/python benchmarks/run.py $(TOPICS)

lab: setup
	$(BIN)/jupyter lab notebooks

setup: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"Python 3.11 or later is needed. Name one, as in: make book PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
