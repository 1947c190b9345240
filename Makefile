PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv pip

.PHONY: setup demo test lint test-cluster pins reference

setup: .venv/installed

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gravcal needs Python 3.11 or newer. Try: make PYTHON=python3.12")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $$(grep '^uv==' envs/requirements.txt)
	@# uv is ten times as fast, but does not read pip's settings for mirrors and certificates.
	$(UV) install --quiet --compile-bytecode --python $(BIN)/python -r envs/requirements.txt -e . \
		|| $(BIN)/python -m pip install --quiet -r envs/requirements.txt -e .
	touch $@

demo: setup
	$(BIN)/gravcal demo

test: setup
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not cluster"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint --configfile config/lint.yaml

pins: setup
	$(UV) compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o envs/requirements.txt

reference: setup
	$(BIN)/python -m gravcal.config_reference
