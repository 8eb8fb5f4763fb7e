PYTHON ?= python3
BIN := .venv/bin
# Every job is a new process, which would otherwise compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo study test test-all lint benchmark setup

demo: setup
	$(BIN)/charshrink demo study

# Arguments for Snakemake go in ARGS, as in: make study ARGS='--config top_k=50'
study: setup
	$(BIN)/snakemake --cores all $(ARGS)

test: setup
	$(BIN)/pytest -n 2 -m "not slow"

test-all: setup
	$(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: setup
	$(BIN)/pip install --quiet -r benchmarks/requirements.txt -c envs/requirements.txt
	$(BIN)/python -m benchmarks

setup: .venv/installed

# Run this after a change to the pins.
envs/charshrink.yaml: envs/requirements.txt pyproject.toml envs/conda_file.py | setup
	$(BIN)/python envs/conda_file.py >$@.part && mv $@.part $@

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
