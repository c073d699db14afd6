# Every target does its own set-up in .venv, given Python 3.11 or newer.
PYTHON ?= python3
HOST = 127.0.0.1
PORT ?= 8000
VENV ?= .venv
BIN = $(VENV)/bin
LOCK = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: serve test test-quick lint lint-console soak bench openapi lock

serve: $(VENV)/run.installed
	@exec $(BIN)/wearline serve --host $(HOST) --port $(PORT)

# Three processes suit two cores, since many tests wait for a server or a lease. Files run in
# their own order: by default those with the fewest tests, which take longest here, would run last.
test: $(VENV)/dev.installed
	$(BIN)/wearline compile
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# For everyday work: leaves out the tests that are marked slow, and those on PostgreSQL.
test-quick: $(VENV)/dev.installed
	$(BIN)/wearline compile
	$(BIN)/pytest -n 3 --dist loadfile -m "not slow" -k "not postgresql" $(ARGS)

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The only target that needs Node.
lint-console: node_modules/.package-lock.json
	npm run --silent check

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

soak: $(VENV)/dev.installed
	$(BIN)/python -m tests.faults.soak $(ARGS)

# Measures the table of docs/benchmarks.md. ARGS="decide batch" picks rows; ARGS=--help lists them.
bench: $(VENV)/bench.installed
	@$(BIN)/python -m benchmarks $(ARGS)

# Rewrites openapi/openapi.json and the request bodies in examples/.
openapi: $(VENV)/run.installed
	$(BIN)/python -m wearline.service.generate

# Follows pyproject.toml, keeping the present pins. ARGS=--upgrade moves them.
lock: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(LOCK) $(ARGS) pyproject.toml -o requirements/run.txt
	$(LOCK) $(ARGS) pyproject.toml --extra dev -c requirements/run.txt -o requirements/dev.txt
	$(LOCK) $(ARGS) pyproject.toml --extra bench -c requirements/dev.txt -o requirements/bench.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Wearline needs Python 3.11 or newer. Name one, as in: make serve PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing the locked dependencies into $(VENV). This is done once."
	$(BIN)/pip install --quiet --disable-pip-version-check -r $<
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps -e .
	@$(BIN)/python -m compileall -q wearline
	@touch $@
