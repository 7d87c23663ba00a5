PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-all test-quick lint test-install generated benchmark thesis clean

demo: $(VENV)/dev
	$(BIN)/plantc compile models/laboratory.yaml
	$(BIN)/plantc solve models/laboratory.yaml

# Four workers even on two cores, as many tests wait for a time limit, a browser or Slurm.
test: $(VENV)/dev
	$(BIN)/pytest -n 4 --dist loadgroup -m "not install and not long"

test-all: $(VENV)/dev
	$(BIN)/pytest -n 4 --dist loadgroup -m "not install" --hypothesis-profile more

# About a minute: a little of everything that a new Python could break.
QUICK := commands plant_file tables formats writers stored solve report_files workbook windows

test-quick: $(VENV)/dev
	$(BIN)/pytest -n 2 $(QUICK:%=tests/test_%.py)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# Installs a wheel, and the last commit by its git URL, into new environments.
test-install: $(VENV)/dev
	$(BIN)/pytest -n 2 -m install

# schemas/, models/first.yaml and the tables of keys in docs/plant-file.md
generated: $(VENV)/dev
	$(BIN)/python tests/generated.py

# With INSTANCES=FOLDER, the public instances too: see docs/benchmarks.md.
benchmark: $(VENV)/dev
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	-$(BIN)/python benchmarks/compile_speed.py
	-$(BIN)/python benchmarks/read_speed.py
	-$(BIN)/python benchmarks/continuous_speed.py
	-$(BIN)/python benchmarks/orders_speed.py
	-$(BIN)/python benchmarks/rules_speed.py
	-$(BIN)/python benchmarks/questions_speed.py
	-$(BIN)/python benchmarks/solve_speed.py
	-$(BIN)/python benchmarks/industrial.py
	-$(BIN)/python benchmarks/search_speed.py
	-$(BIN)/python benchmarks/quality.py
	-$(BIN)/python benchmarks/demands.py
	-$(BIN)/python benchmarks/promises.py
	-$(BIN)/python benchmarks/replanning.py
	-$(BIN)/python benchmarks/choosing.py
	$(if $(INSTANCES),-$(BIN)/python benchmarks/public.py "$(INSTANCES)")

# The studies of docs/thesis.md
thesis: $(VENV)/dev
	$(BIN)/python benchmarks/thesis.py

clean:
	rm -rf .venv .venv-newest .venv-tools dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(VENV)/dev: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "plantc needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
