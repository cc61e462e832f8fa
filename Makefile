# Each target makes the environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint
demo: .venv/has-vidmon
	@$(BIN)/vidmon demo $(ARGS)

# Most of the time goes in waiting on live streams, so more workers than cores pay off.
test: .venv/has-test
	$(BIN)/python -m pytest -n 4 --dist loadgroup $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-vidmon: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
