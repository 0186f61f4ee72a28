PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/runnable
INSTALLED := .venv/installed
TEST_WORKERS ?= 2
# Each test process has one thread for arithmetic, and keeps the code that it compiles for the next.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest

.PHONY: run test lint benchmark

run: $(RUNNABLE)
	$(BIN)/fogreview serve

test: $(INSTALLED)
	$(PYTEST) --numprocesses $(TEST_WORKERS) --dist worksteal --durations 15

lint: $(INSTALLED) node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run check

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks

$(RUNNABLE): requirements.txt pyproject.toml
	@$(PYTHON) -B -m launcher.supported
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -c requirements.txt -e ".[onnx,tuning]"
	touch $@

$(INSTALLED): $(RUNNABLE)
	$(BIN)/python -m pip install -r requirements.txt
	touch $@

node_modules: package-lock.json
	npm ci
	touch $@
