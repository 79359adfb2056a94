PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-exhaustive mutate newest lint validate record simulate bench docs vignettes wheel oldest

demo: $(VENV)/.explore
	@mkdir -p out
	$(BIN)/pyctdp ibca pyctdp/datasets/schools.csv --row-sup Chocó \
		--plot out/schools.png --report out/schools.html

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not exhaustive"

test-exhaustive: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m exhaustive

mutate: $(VENV)/.mutate
	$(BIN)/python -m tools.mutate $(FLAGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(CC) -fsyntax-only -Wall -Wextra -Wno-unused-parameter -Werror -DPy_LIMITED_API=0x030B0000 \
		-isystem "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')" kernels/*.c
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m tools.docstrings

validate: $(VENV)/.validation
	$(BIN)/pytest -q -rs validation

record: $(VENV)/.validation
	$(BIN)/python -m validation.cases

simulate: $(VENV)/.validation
	$(BIN)/python -m validation.simulations

bench: $(VENV)/.validation
	$(BIN)/python -m validation.benchmark

docs: $(VENV)/.dev
	$(BIN)/python -m tools.site

vignettes: $(VENV)/.dev
	$(BIN)/python -m tools.vignettes $(FLAGS)

wheel: $(VENV)/.dev
	$(BIN)/python -m tools.check_install

oldest:
	$(PYTHON) -m tools.oldest

newest:
	$(PYTHON) -m tools.newest

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Each extra is installed once, and again when the dependencies or the kernels change.
$(VENV)/.%: pyproject.toml setup.py $(wildcard kernels/*) | $(BIN)/python
	@rm -f pyctdp/_kernels.*
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter core,$*),,[$*])'
	@touch $@
