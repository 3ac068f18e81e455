PYTHON ?= python3
BIN := .venv/bin
# Bytecode is written on first use, not at installation. Without it, every process would compile numba and SciPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint wheel docs oldest

demo: .venv/installed
	$(BIN)/matchtool demo

test: lint
	QT_QPA_PLATFORM=offscreen $(BIN)/pytest -q -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "matchtool needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@

wheel: .venv/installed
	.ci/wheel

docs: .venv/installed
	QT_QPA_PLATFORM=offscreen $(BIN)/python docs/make_reference.py
	QT_QPA_PLATFORM=offscreen $(BIN)/python docs/make_pictures.py

# The tests, on the oldest version of each dependency that pyproject.toml allows.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^dev/s/.*"\(.*\)>=\(.*\)".*/\1==\2/p' pyproject.toml > .venv-oldest/oldest.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/oldest.txt --editable '.[dev]'
	QT_QPA_PLATFORM=offscreen NUMBA_CACHE_DIR=.venv-oldest/compiled .venv-oldest/bin/pytest -q -n 2
