PYTHON ?= python3
BIN := .venv/bin

.PHONY: run studio test lint bench catalogues

run: .venv/.run
	@$(BIN)/krindex eval methodologies/kis_mmf.yaml

studio: .venv/.studio
	@mkdir -p my-indices
	@$(BIN)/krindex studio my-indices

test: .venv/.dev
	@$(BIN)/python -m compileall -q engine
	POLARS_MAX_THREADS=2 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=engine $(BIN)/lint-imports --no-cache --no-logo

bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks

catalogues: .venv/.dev
	$(BIN)/python -m tests.catalogues

$(BIN)/python:
	@$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	@$(BIN)/python -m pip install -q --disable-pip-version-check -e . >&2
	@touch $@

.venv/.studio: pyproject.toml | $(BIN)/python
	@$(BIN)/python -m pip install -q --disable-pip-version-check -e ".[studio]" >&2
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e ".[$*]"
	@touch $@
