# Every target sets up what it needs in $(VENV), without root.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench soak fleet constraints clean

demo: $(VENV)/has-demo
	@exec $(BIN)/gcdaemon demo $(ARGS)

test: $(VENV)/has-dev
	$(BIN)/pytest -n 3 $(ARGS)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench soak fleet: $(VENV)/has-dev
	$(BIN)/python -m tests.benchmarks.$@ $(ARGS)

# Run it with the oldest Python in use, like Debian 12's 3.11.2: some releases shut that one out.
constraints:
	$(PYTHON) -m venv --clear build/constraints
	build/constraints/bin/pip install --quiet --editable '.[dev]'
	{ echo '# The versions that are tested together. Renew with: make constraints'; \
	  build/constraints/bin/pip freeze --exclude-editable; } > constraints.txt

clean:
	rm -rf $(VENV) build dist *.egg-info .*_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "gcdaemon needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*,xlsx]'
	@touch $@
