PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DOCKER ?= docker
EXAMPLE := lfdr_bridge/examples
PARALLEL ?= --numprocesses auto --dist worksteal
WORKFLOWS = $(shell find $(wildcard .github/workflows) docs -name '*.yml' -o -name '*.yaml')

.PHONY: demo test lint docs bench paper choosing tutorial image test-r fixtures

demo: $(VENV)/.installed
	mkdir -p build
	$(BIN)/lfdr-bridge analyze $(EXAMPLE)/measurements.csv --samples $(EXAMPLE)/samples.csv \
		--treatment patient --control control --report build/demo.html

test: $(VENV)/.installed-$(if $(COVERAGE),lint,test)
	$(BIN)/pytest $(PARALLEL) $(if $(COVERAGE),--cov --cov-report=html --cov-report=term)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/shellcheck .ci/run .ci/wheel .ci/oldest .ci/image .ci/*.sh
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows $(WORKFLOWS)
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff
	$(BIN)/pre-commit validate-config .pre-commit-config.yaml

# Any warning fails the build: a broken link, a page in no group or a malformed docstring.
docs: $(VENV)/.installed-docs
	$(BIN)/python -m docs.check_docstrings
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs \
		--doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html."

# The rows for R need R and rpy2 in the same environment; without them they are skipped.
bench: $(VENV)/.installed-test
	mkdir -p .benchmarks
	$(BIN)/pytest benchmarks --benchmark-quiet --benchmark-json .benchmarks/last.json $(BENCH)
	$(BIN)/python -m benchmarks.report .benchmarks/last.json .benchmarks/performance.png

# Needs the protein data in LFDR_BRIDGE_DATA. PAPER=--cache=FILE.csv keeps the simulation.
paper: $(VENV)/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python docs/figures/remake.py $(PAPER)

# Needs LFDR_BRIDGE_DATA, and the folder `real` beside it. CHOOSING=--cache=FOLDER keeps the scores.
choosing: $(VENV)/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m docs.figures.choosing $(CHOOSING)

# Remakes the pictures of the tutorial and the README. Needs Chromium.
tutorial: $(VENV)/.installed
	$(BIN)/python -m docs.figures.tutorial

image:
	$(DOCKER) build --file docker/Dockerfile --tag lfdr-bridge .

test-r: image
	$(DOCKER) run --rm --workdir /opt/lfdr-bridge --env LFDR_BRIDGE_REQUIRE_R=1 lfdr-bridge \
		python -m pytest $(PARALLEL)

fixtures: image
	$(DOCKER) run --rm --user "$$(id -u):$$(id -g)" --env HOME=/tmp --volume "$(CURDIR):/data" \
		lfdr-bridge Rscript r_reference/record_fixtures.R

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-test: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/.installed-lint: $(VENV)/.installed-test .ci/lint-requirements.txt
	$(BIN)/pip install --quiet --requirement .ci/lint-requirements.txt
	touch $@

$(VENV)/.installed-docs: $(VENV)/.installed docs/requirements.txt
	$(BIN)/pip install --quiet --requirement docs/requirements.txt
	touch $@
