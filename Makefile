# Each target sets up what it needs in .venv. Set PYTHON to choose the interpreter.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow test-oldest lint docs benchmark

demo: $(VENV)/.plain
	$(BIN)/simsalmon run southern_bc_coho -o demo.h5 --force
	$(BIN)/simsalmon report demo.h5 -o demo.html --force

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

# The long replications, the Bayesian fit, the cluster, installing, and the browser.
# The report's tests need chromium, firefox-esr and pdftotext, and the linter needs npm.
test-slow: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 -m slow

test-oldest: $(VENV)/.dev
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(VENV)-oldest
	$(BIN)/uv pip install -q --python $(VENV)-oldest --resolution lowest-direct -e ".[test]"
	$(VENV)-oldest/bin/pytest -q -n auto --maxprocesses 4 -m "not slow"

lint: $(VENV)/.dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/biome ci --error-on-warnings

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

benchmark: $(VENV)/.plain
	$(BIN)/python -m analysis.benchmarks.speed

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
