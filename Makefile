PYTHON ?= python3
VENV ?= .venv
CLAIMS ?= 1000
MISPRINTS ?= 100
TERMS ?= 20000
TEXTS ?= 10000
COMMIT ?= 164f3ff
BIN := $(VENV)/bin

.PHONY: demo test mathjax lint fuzz bench compare

demo: $(VENV)/.has-core
	$(BIN)/flowsegg prove examples/lie_trotter.flow

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto --dist worksteal $(TESTS)

# For the test of what notebooks show. This is the version in JupyterLab 4.7.
mathjax:
	npm install --silent --no-save --no-package-lock --prefix .mathjax mathjax@4.1.3

lint: $(VENV)/.has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

fuzz: $(VENV)/.has-test
	$(BIN)/python tests/fuzz.py $(CLAIMS)
	$(BIN)/python tests/fuzz_complex.py $(TERMS)
	$(BIN)/python tests/fuzz_misprints.py $(MISPRINTS)
	FLOWSEGG_FUZZ=$(TEXTS) $(BIN)/pytest -q tests/language/test_syntax_limits.py

bench: $(VENV)/.has-test
	$(BIN)/python -m compileall -q flowsegg
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

compare: $(VENV)/.has-test
	$(BIN)/python tests/benchmarks/compare.py $(COMMIT) $(ONLY)

$(VENV)/.has-core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: $(VENV)/.has-core
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
