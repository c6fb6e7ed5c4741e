PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
CORES ?= 2
PAGES := README.md CHANGELOG.md CITATION.cff LICENSE config/README.md covgenes/*/README.md docs

.PHONY: run test lint docs generate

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

docs: $(INSTALLED)  ## the manual as a site; open build/site/index.html
	rm -rf build/pages && mkdir -p build/pages
	tar -cf - $(PAGES) | tar -xf - -C build/pages
	$(BIN)/zensical build --strict --clean

generate: $(INSTALLED)  ## after a change to a setting or a column
	$(BIN)/python scripts/generate.py

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev,slurm]'
	touch $@
