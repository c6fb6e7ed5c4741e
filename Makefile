PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
CORES ?= 2

.PHONY: run test lint generate

run: $(INSTALLED)  ## the leukaemia example; the results go to out/
	$(BIN)/covgenes run --config config/config.yaml --out out --cores $(CORES)

test: $(INSTALLED)
	$(BIN)/pytest -q -n $(CORES) --dist loadscope

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check workflow
	$(BIN)/snakemake --lint

generate: $(INSTALLED)  ## after a change to a setting, a column or a public docstring
	$(BIN)/python scripts/generate.py

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev,slurm]'
	touch $@
