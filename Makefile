PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := dashboards flows sql tasks warehouse

.PHONY: demo install test lint types bench

demo: install
	$(BIN)/ramsflow demo demo

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -c constraints.txt -e ".[dev]"
	touch $@

test: install
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: install types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads the installed layout, made of links.
types: install
	rm -rf build/typed && mkdir -p build/typed/ramsflow
	ln -s "$(CURDIR)"/ramsflow/* $(foreach folder,$(FOLDERS),"$(CURDIR)/$(folder)") build/typed/ramsflow/
	cd build/typed && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache ramsflow

bench: install
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[bench]"
	$(BIN)/python benchmarks/run.py $(ONLY)
