PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
ERP_BIN := build/erp-venv/$(notdir $(BIN))

.PHONY: app demo test lint docs check-package check-erp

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

check-erp: build/erp-venv/has-tryton
	$(ERP_BIN)/python -m pytest -q --import-mode=prepend examples/tryton/check

# Tryton is no dependency of the package, so it stays out of .venv.
build/erp-venv/has-tryton: pyproject.toml examples/tryton/requirements.txt
	$(PYTHON) -m venv build/erp-venv
	$(ERP_BIN)/python -m pip install --quiet --editable . pytest -r examples/tryton/requirements.txt
	touch $@

.venv/has-core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@# An ordinary install compiles the bytecode too. Without it, each run takes 0.3 s longer.
	$(BIN)/python -m compileall -q bdp_opt
	touch $@

.venv/has-%: .venv/has-core
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
