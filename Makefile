# Each target makes the environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# In the order of tests/conftest.py. Left to itself, xdist starts every large group at once.
SHARED_OUT := --dist loadgroup --no-loadscope-reorder

.PHONY: demo test test-wheel lint
demo: .venv/has-vidmon
	@$(BIN)/vidmon demo $(ARGS)

# Most of the time goes in waiting on live streams, so more workers than cores pay off.
test: .venv/has-test
	$(BIN)/python -m pytest -n 4 $(SHARED_OUT) $(ARGS)

# A new environment, the built wheel and the newest dependencies, away from the checkout.
WHEEL := build/wheel
WHEEL_TESTS := tests/inputs tests/decode tests/promises tests/daemon/test_protocols.py
test-wheel:
	rm -rf $(WHEEL) && mkdir -p $(WHEEL)/source
	cp -r pyproject.toml README.md vidmon $(WHEEL)/source && cp -r pyproject.toml tests $(WHEEL)
	$(PYTHON) -m venv $(WHEEL)/env
	$(WHEEL)/env/bin/pip wheel --quiet --no-deps --wheel-dir $(WHEEL) $(WHEEL)/source
	$(WHEEL)/env/bin/pip install --quiet $(WHEEL)/*.whl hypothesis pillow psutil pytest pytest-xdist
	cd $(WHEEL) && VIDMON_DATA="$${VIDMON_DATA:-$(CURDIR)/../shared/data}" \
		env/bin/python -m pytest -n 4 $(SHARED_OUT) $(WHEEL_TESTS)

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
