PYTHON ?= python3
VENV ?= .venv
SEED ?= 0
BIN := $(VENV)/bin
# A strict editable install links each file, so it is redone whenever the list of files changes.
FILES := $(shell find app core data maps messages migration model regions -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict -e

.PHONY: run serve test lint mutants benchmark accuracy windows try-windows

run: $(VENV)/run-$(FILES)
	$(BIN)/twpop run --out results

serve: $(VENV)/run-$(FILES)
	$(BIN)/twpop serve

test: $(VENV)/dev-$(FILES)
	bash scripts/system_packages.sh
	$(BIN)/python tests/support/browsers.py
	TWPOP_REQUIRE_BROWSER=1 $(BIN)/pytest -n 3 --dist loadfile

lint: $(VENV)/dev-$(FILES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p twpop
	npx --yes prettier@3.10.3 --check "{app,maps}/**/*.{js,css}"

mutants: $(VENV)/dev-$(FILES)
	$(BIN)/python scripts/mutants.py --seed $(SEED)

benchmark: $(VENV)/dev-$(FILES)
	$(BIN)/python benchmarks/run.py $(DATA)

accuracy: $(VENV)/dev-$(FILES)
	$(BIN)/python benchmarks/accuracy.py $(DATA)

windows: $(VENV)/run-$(FILES)
	$(BIN)/python scripts/windows/build.py

try-windows:
	bash scripts/windows/try_under_wine.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run-$(FILES): pyproject.toml | $(BIN)/python
	$(INSTALL) .
	rm -f $(VENV)/run-* && touch $@

$(VENV)/dev-$(FILES): pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	rm -f $(VENV)/dev-* && touch $@
