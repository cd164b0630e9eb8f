PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: app demo test lint docs check-package

demo: .venv/has-core
	$(BIN)/bdp-opt compare instances/demo.json --methods fifo,gavns,milp,auto

app: .venv/has-app
	$(BIN)/bdp-opt serve

test: .venv/has-test
	$(BIN)/python -m pytest -q -n auto

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs/site \
		--doctree-dir build/doctrees . build/docs

check-package:
	PYTHON=$(PYTHON) .ci/package wheel
	PYTHON=$(PYTHON) .ci/package git
	PYTHON=$(PYTHON) .ci/package lowest -n auto

.venv/has-core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@# An ordinary install compiles the bytecode too. Without it, each run takes 0.3 s longer.
	$(BIN)/python -m compileall -q bdp_opt
	touch $@

.venv/has-%: .venv/has-core
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
