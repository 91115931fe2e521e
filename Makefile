PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt $(PIP_FLAGS)

.PHONY: sweep test lint bench

sweep: .venv/.base  ## run the paper's Table 2, or what ARGS says
	@$(BIN)/jrd sweep $(or $(ARGS),experiment=table2)

test: .venv/.dev
	$(BIN)/python -m pytest --numprocesses 3 --dist loadgroup $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: .venv/.base .venv-bench/.bench .venv-ets/.ets  ## measure, and rewrite docs/benchmarks.md
	.venv-bench/bin/python -m benchmarks --jrd $(BIN)/jrd --statsforecast .venv-ets/bin/python $(ARGS)

$(BIN)/python .venv-bench/bin/python .venv-ets/bin/python: %/bin/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("jrd needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $*

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a minute or two."
	@$(BIN)/python $(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.base

# The peers have an environment of their own, since Hydra loads every installed plugin.
# Two of them pin versions that clash with MLflow's, and run well without those pins.
.venv-bench/.bench: pyproject.toml constraints.txt | .venv-bench/bin/python
	.venv-bench/bin/python $(INSTALL) --editable '.[bench]'
	.venv-bench/bin/python $(INSTALL) --no-deps hydra-ray-launcher stockpyl
	@touch $@

# statsforecast needs an older pandas than the constraints allow.
.venv-ets/.ets: | .venv-ets/bin/python
	.venv-ets/bin/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) statsforecast==2.1.1
	@touch $@
