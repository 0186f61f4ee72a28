PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/runnable
INSTALLED := .venv/installed
# A browser test keeps a browser, the app and its workers busy, so those run one at a time.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

.PHONY: run test lint benchmark

run: $(RUNNABLE)
	$(BIN)/fogreview serve

test: $(INSTALLED)
	$(PYTEST) --numprocesses 2 --dist loadfile --ignore tests/browser
	$(PYTEST) tests/browser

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
	$(BIN)/python -m pip install -c requirements.txt -e .
	touch $@

$(INSTALLED): $(RUNNABLE)
	$(BIN)/python -m pip install -r requirements.txt
	touch $@

node_modules: package-lock.json
	npm ci
	touch $@
