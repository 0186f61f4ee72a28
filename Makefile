PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# A browser test keeps a browser, the app and its workers busy, so those run one at a time.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

.PHONY: run test lint benchmark

run: $(INSTALLED)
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

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "FoG Review needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt -e .
	touch $@

node_modules: package-lock.json
	npm ci
	touch $@
