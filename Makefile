PYTHON ?= python3
PRESET ?= quick
CORES ?= all
PY := .venv/bin/python
RUN := $(PY) -m u3mag run --cores $(CORES)

# uv installs ten times as fast as pip, but does not read pip's settings. So pip does the work
# where it has been given an index of its own, or where uv fails.
install = { ! $(1) -m pip config list | grep -Eq '\.(index-url|no-index)=' \
  && $(1) -m pip install --quiet uv==0.13.15 && $(1) -m uv pip install --quiet $(2); } \
  || $(1) -m pip install --quiet --no-compile $(2)
# Nothing is compiled until it is first imported, so Python must be free to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figures report gallery pictures test test-long test-slow test-slurm lint bench reference docs

figures: .venv/installed
	$(RUN) --config preset=$(PRESET)

report: figures
	$(RUN) --report results/$(PRESET)/report.html --config preset=$(PRESET)

gallery: .venv/installed
	$(RUN) --config preset=full
	cp figures/full/fig*.png results/full/scorecard.csv figures/gallery/

# The manual's pictures, which it names EXAMPLE-FIGURE.png.
pictures: .venv/installed
	mkdir -p figures/gallery/examples
	$(PY) -m u3mag describe config/studies/NiO.cif --figure figures/gallery/examples/NiO-cell.png
	set -e; for picture in $$(grep -rho 'examples/[a-z0-9_]*-[a-z_]*\.png' docs | cut -d/ -f2 | sort -u); do \
	  $(PY) -m u3mag study config/studies/$${picture%-*}.yaml --cores $(CORES); \
	  cp figures/studies/$${picture%-*}/$${picture#*-} figures/gallery/examples/$$picture; \
	done

test: .venv/installed-dev
	$(PY) -m pytest -n 2 --dist loadfile -m "not long and not slow and not slurm"

test-long: .venv/installed-dev
	$(PY) -m pytest -n 2 --dist loadfile -m "long and not slow and not slurm"

test-slow: .venv/installed-dev
	$(PY) -m pytest -m slow -s

test-slurm: .venv/installed-dev
	bash tests/slurm/run.sh $(PY)

lint: .venv/installed-dev
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	.venv/bin/lint-imports

bench: .venv/installed
	$(PY) benchmarks/bench.py $(ONLY)

# The manual's generated pages, which are committed.
reference: .venv/installed
	$(PY) tools/reference.py

# The site, in build/site. A broken link fails it.
# With no network, search works only through a server: python3 -m http.server -d build/site
docs: .venv/installed .venv-docs/installed
	$(PY) tools/notebook.py
	.venv-docs/bin/python -m mkdocs build

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "u3mag needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing u3mag in .venv"
	@$(call install,$(PY),-r requirements.txt -e .)
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	@$(call install,$(PY),-r requirements.txt -r $<)
	touch $@

.venv-docs/installed: requirements-docs.txt
	$(PYTHON) -m venv .venv-docs
	@$(call install,.venv-docs/bin/python,-r $<)
	touch $@
