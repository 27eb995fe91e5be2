PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint benchmarks

demo: $(VENV)/product
	@mkdir -p build/demo
	cd build/demo && $(BIN)/rmabc compile ../../models/outreach.wc
	cd build/demo && $(BIN)/python outreach_controller ../../models/this_week.csv

# The tests fill every core already, so NumPy's own threads would only get in their way.
test: $(VENV)/tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(PYTEST_FLAGS)

lint: $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/tools
	$(BIN)/python -m benchmarks

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/product: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/tools: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[gurobi,scip,cluster,test,lint,benchmark]'
	@# On all cores, where pip would use one. Some packages hold files that are not meant to compile.
	@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib wcmdp_dsl grammar backends || true
	@touch $@
