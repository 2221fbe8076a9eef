PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# The tests start many servers, which should not each compile the source again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --maxprocesses 4
# One more than there are cores, since the slow tests often wait for a browser or a server.
SLOW_WORKERS = $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)

.PHONY: run install test test-slow lint pins

run: install
	$(BIN)/pairfund serve $(ARGS)

install: $(VENV)/.installed

test: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses auto --dist worksteal -m 'not slow' $(ARGS)

test-slow: $(VENV)/.installed-dev
	$(PYTEST) --numprocesses $(SLOW_WORKERS) --dist loadgroup --no-loadscope-reorder -m slow $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows.
pins:
	folder=$$(mktemp -d) && $(PYTHON) -m venv $$folder \
		&& $$folder/bin/python -m pip install --quiet --editable '.[dev]' \
		&& $$folder/bin/python -m pip freeze --exclude-editable > constraints.txt \
		&& rm -r $$folder

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Pairfund needs Python 3.11 or newer: make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
