PYTHON ?= python3
BIN := .venv/bin
# Slurm's plugin slows every call of Snakemake where Slurm is set up but down, so its test has its own environment.
CLUSTER := .cluster_cache/venv
LOWEST := .venv-lowest
PYTEST_OPTIONS := -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder --durations 10
PYTEST := $(BIN)/pytest $(PYTEST_OPTIONS)
QUICK := -m "not long and not cluster"

# Every job is a fresh process, which would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test lint test-long test-cluster test-install test-lowest pins reference

setup: .venv/installed

.venv/installed: PACKAGE := .
$(CLUSTER)/installed: PACKAGE := '.[slurm]'
.venv/installed $(CLUSTER)/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gravcal needs Python 3.11 or newer. Try: make PYTHON=python3.12")'
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $$(grep '^uv==' envs/requirements.txt)
	@# uv is ten times as fast, but does not read pip's settings for mirrors and certificates.
	$(@D)/bin/uv pip install --quiet --compile-bytecode --python $(@D)/bin/python -r envs/requirements.txt -e $(PACKAGE) \
		|| $(@D)/bin/python -m pip install --quiet -r envs/requirements.txt -e $(PACKAGE)
	$(@D)/bin/python -m compileall -q src
	touch $@

demo: setup
	$(BIN)/gravcal demo

# The four suites part all tests between them.
test: setup
	$(PYTEST) $(QUICK)

# Whole runs often wait for a single job, so three at a time keep two cores busy.
test-long: setup
	$(PYTEST) -n 3 -m "long and not cluster and not install"

test-cluster: $(CLUSTER)/installed
	tests/cluster/with_slurm.sh $(CLUSTER)/bin/pytest -m cluster tests/cluster

# USERS_PYTHON names the Python to install into. By default it is this one.
test-install: setup
	$(BIN)/pytest --durations 5 -m install tests/workflow/test_install.py

# The quick suite on the oldest libraries that pyproject.toml allows.
test-lowest: setup
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --extra cluster pyproject.toml -o $(LOWEST)/requirements.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST)/bin/python -r $(LOWEST)/requirements.txt -e '.[dev]'
	$(LOWEST)/bin/pytest $(PYTEST_OPTIONS) $(QUICK)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

pins: setup
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o envs/requirements.txt

reference: setup
	$(BIN)/python -m gravcal.configuration.reference
	$(BIN)/python -m gravcal.pipeline.declarations.diagram
