PYTHON ?= python3
VENV ?= .venv
OLDEST ?= .venv-oldest
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -q

.PHONY: run test test-slow test-exhaustive test-dynare test-avx2 test-x86-64 test-oldest test-windows
.PHONY: test-corpus schema reference docs pictures lint bench replicate clean

# Estimate Hansen's model with VARMA(1,1) errors on the bundled US data.
run: $(VENV)/.installed
	$(BIN)/hybridrbc estimate hansen-varma -o run.h5 --force

test: $(VENV)/.installed-test
	$(PYTEST) -n 2

# Long statistical checks. CI runs the slow ones; the exhaustive ones take too long for it.
test-slow: $(VENV)/.installed-dev
	$(PYTEST) -n 2 --dist worksteal -m slow

test-exhaustive: $(VENV)/.installed-dev
	$(PYTEST) -m exhaustive

# Needs Dynare 5 under Octave, and its examples: on Debian, the packages dynare and dynare-doc.
test-dynare: $(VENV)/.installed-dev
	$(PYTEST) -m dynare tests/dynare

# Collections of .mod files against Dynare: make test-corpus FOLDERS="DSGE_mod mmb-rep".
test-corpus: $(VENV)/.installed-dev
	$(BIN)/python -m tests.dynare.corpus $(FOLDERS)

# The ordinary suite as older x86 processors round: with AVX2 at most, and with neither AVX nor
# fused multiply-add. numba, OpenBLAS and NumPy each have a switch, and so has glibc's libm.
NUMPY_FEATURES = $(shell $(BIN)/python -c "import numpy; \
	print(*numpy.show_config('dicts')['SIMD Extensions'].get('found', []))")
test-avx2 test-x86-64: FLAGS ?= -n 2
test-avx2: $(VENV)/.installed-dev
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= OPENBLAS_CORETYPE=Haswell \
	NPY_DISABLE_CPU_FEATURES="$(filter AVX512% X86_V4,$(NUMPY_FEATURES))" $(PYTEST) $(FLAGS)

test-x86-64: $(VENV)/.installed-dev
	NUMBA_CPU_NAME=x86-64 NUMBA_CPU_FEATURES= OPENBLAS_CORETYPE=Prescott \
	GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F \
	NPY_DISABLE_CPU_FEATURES="$(NUMPY_FEATURES)" $(PYTEST) $(FLAGS)

# The ordinary suite with every dependency at its lower bound, in an environment of its own.
# Some of those versions have no wheels beyond Python 3.11. FLAGS go to pytest.
test-oldest: FLAGS ?= -n 2
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/python -m pytest -q $(FLAGS)

# The Windows build under Wine. The script's first lines say what it needs. FLAGS go to pytest.
test-windows:
	PYTHON=$(PYTHON) tests/windows/wine $(FLAGS)

# Rewrite the JSON Schema for editors, after a change to the keys of a spec.
schema: $(VENV)/.installed
	$(BIN)/python -m hybridrbc_cli.spec.json_schema specs/schema.json

# Rewrite the manual's generated pages, after a change to a flag, a key, a docstring or a title.
reference: schema
	$(BIN)/python -m docs.tools.reference

# The manual as a site. A broken link, anchor or formula fails it.
SITE ?= site
docs: $(VENV)/.installed-docs
	$(BIN)/python -m sphinx --quiet --jobs auto --fresh-env --fail-on-warning --conf-dir docs . $(SITE)
	@echo "Open $(SITE)/index.html"

# Draw the manual's pictures again, by running the examples of all its pages, or of PAGES.
pictures: $(VENV)/.installed
	$(BIN)/python -m docs.tools.pictures $(PAGES)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

# All five papers on the bundled data. It resumes, and FLAGS=--quick makes it a trial.
PAPERS := ireland malley-woitek-varma malley-woitek-human-capital feve-guay smith-zin technology-and-hours
replicate: $(VENV)/.installed
	@mkdir -p replications; status=0; for paper in $(PAPERS); do \
		$(BIN)/hybridrbc replicate $$paper -o replications/$$paper $(FLAGS) || status=$$?; \
		[ $$status != 130 ] || break; \
	done; exit $$status

clean:
	rm -rf $(VENV) $(OLDEST) site .mypy_cache .pytest_cache .ruff_cache .hypothesis .import_linter_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[test]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	@touch $@ $(VENV)/.installed $(VENV)/.installed-test

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[docs]'
	@touch $@ $(VENV)/.installed

$(OLDEST)/.installed: pyproject.toml tests/lower_bounds.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The oldest Python, 3.11, is needed: try make test-oldest PYTHON=python3.11")'
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python tests/lower_bounds.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/constraints.txt -e '.[test]'
	@touch $@
