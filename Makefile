# Each target first makes .venv from the pins. `make book STUDY=public` builds another study.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
STUDY ?= demo
# With SOURCE=URL the site links the book's source there, and does not hold it as an archive.
SOURCE :=
WHERE := $(if $(SOURCE),--source "$(SOURCE)")
# Runs a program from .venv/bin or .venv/Scripts, whichever there is.
RUN := $(PYTHON) tools/env.py

.PHONY: book published pdf reproduce test quick released lint bench lab author deep setup

book: setup
	@$(RUN) bcibook build "$(STUDY)" $(WHERE)

published: setup
	@$(RUN) bcibook build published $(WHERE)

pdf: setup
	@$(RUN) bcibook build "$(STUDY)" --target pdf $(WHERE)

# Without ACCEPT_TERMS=yes, the first step says whose terms there are to read, and stops if it lacks such data.
# `make deep reproduce` includes EEGNet's table. Without that extra, the last step says that it was not compared.
reproduce: setup
	@$(RUN) bcibook data public $(if $(filter yes,$(ACCEPT_TERMS)),--accept-terms)
	@$(RUN) bcibook build public $(WHERE)
	@$(RUN) bcibook verify public --complete --allow-missing deep

test: lint
	$(RUN) pytest -n 2

quick: lint
	$(RUN) pytest -n 2 -m "not slow"

released: setup
	$(RUN) python tests/released/compare_readings.py
	$(RUN) python tests/released/run_notebooks.py

lint: setup
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

# pyoperon is only a peer to compare with, and has no wheel for every machine.
bench: setup
	-$(RUN) pip install --quiet --constraint requirements.txt --only-binary pyoperon pyoperon
	$(RUN) python benchmarks/run.py $(TOPICS)

lab: setup
	$(RUN) bcibook lab "$(STUDY)"

author: setup
	$(RUN) bcibook lab --author

# PyTorch and Braindecode, for EEGNet's table alone. docs/installing.md says how to get the small build for the CPU.
deep: setup
	$(RUN) pip install --quiet --constraint requirements.txt --requirement requirements-deep.txt
	$(RUN) python -c "from bcibook.methods.classification.eegnet import import_deep; import_deep()"

setup:
	@$(RUN)
