# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

C_SOURCES := $(wildcard csrc/*/*.c)
C_FILES := $(C_SOURCES) $(wildcard csrc/*/*.h benchmarks/*.c)
CYTHON_FILES := $(wildcard src/solofast/_bindings/*.pyx src/solofast/_bindings/*.pxd)

.PHONY: demo build test lint format rules bench bench-small clean

demo: build
	$(BIN)/solofast demo

build: $(VENV)/.built

test: lint
	$(BIN)/pytest
	$(MAKE) bench-small

lint: $(VENV)/.dev build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" $(BIN)/cython-lint src
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	@for source in $(C_SOURCES); do \
	    $(CC) -std=c11 -D_GNU_SOURCE -O2 -Wall -Wextra -Wshadow -Werror -Icsrc \
	        -c $$source -o /dev/null || exit 1; \
	done

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

rules: build
	$(BIN)/python tests/rule_list.py > docs/rules.md

bench: $(VENV)/.dev build
	$(BIN)/pytest benchmarks $(BENCH)

bench-small: $(VENV)/.dev build
	$(BIN)/pytest benchmarks --small $(BENCH)

clean:
	rm -rf $(VENV) build dist src/*.egg-info src/solofast/_bindings/*.so

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	    "solofast needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'
	$(PIP) --group build
	$(PIP) --no-build-isolation --editable .
	touch $(VENV)/.installed $(VENV)/.built

$(VENV)/.built: $(C_FILES) $(CYTHON_FILES) setup.py | $(VENV)/.installed
	@if [ -n "$$(find $^ -newer $@ 2>&1)" ]; then \
	    $(BIN)/python setup.py --quiet build_clib build_ext --inplace; \
	fi
	touch $@

$(VENV)/.dev: $(VENV)/.installed
	$(PIP) --no-compile --group dev
	touch $@
