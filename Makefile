# Needs only Python 3.11 or later. For example: make run ARGS="--port 9000", make test ARGS="-k quickest".
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quick test lint bench

run: .venv/has-product
	exec $(BIN)/qpgraph serve --demo $(ARGS)

quick: .venv/has-dev
	$(BIN)/python -m pytest tests/network tests/formats/test_csv.py tests/planning/test_transfer.py $(ARGS)

# Each of the two workers starts a Neo4j of its own.
test: .venv/has-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m bench $(ARGS)

# Each of these files records that an installation came to its end.
.venv/has-product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable .
	@touch $@

.venv/has-dev .venv/has-bench: .venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable '.[$*]'
	@touch $@ .venv/has-product

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "qpgraph needs Python 3.11 or later. Name one: make run PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
