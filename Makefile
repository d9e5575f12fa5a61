PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)-oldest

.PHONY: table test test-oldest lint docs pictures benchmarks

table: $(VENV)/.installed
	$(BIN)/nucleos table APR $(FLAGS)

# The first line compiles the kernels once, for all the processes of the tests.
test: $(VENV)/.test-tools
	$(BIN)/nucleos point APR --n 1e-3 --t 1 --ye 0.3 > /dev/null
	$(BIN)/pytest -n 2 --dist loadfile

# A short run through every dependency, each at the oldest version that pyproject.toml allows.
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest tests/test_tutorial.py tests/numerics/test_cache.py tests/forces/test_files.py \
		tests/cli/test_commands.py::test_from_a_fit_to_a_checked_table \
		tests/cli/test_commands.py::test_a_required_argument_is_required \
		tests/cli/test_long_builds.py::test_a_killed_build_resumes_under_its_own_recipe_only

lint: $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs-tools
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --keep-going docs build/docs
	@echo "Open build/docs/index.html"

pictures: $(VENV)/.installed
	$(BIN)/python tools/make_pictures.py

# Some need NUCLEOS_REFERENCE_DATA. Each script's first lines name any further parts.
benchmarks: $(VENV)/.test-tools
	for script in speed points mixed_phases family convergence forces lookup reading compare stars rotation smoothness \
		processors backends lalsimulation_tables paper terms opacities refined published_sfho; do \
		$(BIN)/python benchmarks/$$script.py || exit; done
	$(BIN)/python benchmarks/collapse.py speed
	for part in stars burning cooling speed; do $(BIN)/python benchmarks/explosion.py $$part build/explosions || exit; done
	for part in accuracy speed memory quadrature mock variants; do $(BIN)/python benchmarks/inference.py $$part || exit; done
	for part in study recipe; do $(BIN)/python benchmarks/inference.py $$part build/posterior || exit; done
	for part in presets standard drawn smooth; do $(BIN)/python benchmarks/exotic.py $$part || exit; done
	$(BIN)/python benchmarks/convergence.py --presets
	$(BIN)/python benchmarks/relativistic.py speed
	$(BIN)/python benchmarks/skyrme.py sets

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(OLDEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/pip install --quiet --editable . hypothesis pytest $$($(PYTHON) tools/lower_bounds.py)
	touch $@

$(VENV)/.docs-tools: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@

# pyghl declares PyTorch, which it does not need here. Where it has no wheel, its one test is skipped.
$(VENV)/.test-tools: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[test,lint]"
	-$(BIN)/pip install --quiet --no-deps pyghl
	touch $@
