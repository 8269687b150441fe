PYTHON ?= python3
BIN := .venv/bin
DECLARED := $(filter-out %/rows.pxd,$(shell find ahpp -name '*.pxd'))
COMPILED := $(DECLARED) $(wildcard $(DECLARED:.pxd=.py)) ahpp/tables/rows.py setup.py pyproject.toml

.PHONY: demo test test-checked test-long check peers benchmark experiments clean

demo: .venv/installed
	$(BIN)/ahpp run experiments/models/egfr.bngl --set f=0.05 --t-end 120 -o out/egfr --report out/egfr.json

test: .venv/installed
	$(BIN)/pytest -q -n auto

# The engine's tests again, on a second build that checks every array index.
test-checked: .venv/installed .venv/checks
	AHPP_CHECKED=1 $(BIN)/python setup.py -q build --build-lib build/checked/lib
	AHPP_CHECKED=1 $(BIN)/pytest -q -n auto -o pythonpath="build/checked/lib ." \
		tests/engine tests/lumping tests/exactness --ignore tests/exactness/test_statistics.py

test-long: .venv/installed
	AHPP_LONG=1 $(BIN)/pytest -q -n auto tests/exactness

check: .venv/installed .venv/checks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# BioNetGen, NFsim and RuleMonkey. The tests that compare with them skip where they are absent.
peers: .venv/peers

# These two start many processes. Where Python may not write bytecode, each would first compile the package.
benchmark: .venv/installed .venv/peers
	$(BIN)/python -m compileall -q ahpp
	$(BIN)/python -m experiments speed

experiments: .venv/installed
	rm -rf out/quick
	$(BIN)/python -m compileall -q ahpp
	$(BIN)/python -m experiments --quick -o out/quick

clean:
	rm -rf .venv build dist out ahpp.egg-info ahpp/tables/rows.pxd ahpp/formats/bngl/grammar.tables
	find ahpp -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q "pip>=25.1"

.venv/installed: $(COMPILED) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@

.venv/checks .venv/peers: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --group $(@F)
	touch $@
