PYTHON ?= python3
BIN := .venv/bin
DECLARED := $(filter-out %/rows.pxd,$(shell find ahpp -name '*.pxd'))
COMPILED := $(DECLARED) $(wildcard $(DECLARED:.pxd=.py)) ahpp/tables/rows.py setup.py pyproject.toml

.PHONY: build-checked build-sanitized demo test test-slow test-checked test-long fuzz check peers benchmark experiments clean

demo: .venv/installed
	$(BIN)/ahpp run ahpp/examples/egfr.bngl --set f=0.05 --t-end 120 -o out/egfr --report out/egfr.json

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow and not peers"

# Clusters, killed runs, the manual's examples, the longer statistics, and all that compares with a peer.
test-slow: .venv/installed .venv/peers
	$(BIN)/pytest -q -n auto --dist worksteal -m "slow or peers"

CHECKED := AHPP_CHECKED=1 $(BIN)/pytest -q -n auto -o pythonpath="build/checked/lib ."
SANITIZED = LD_PRELOAD=$(shell $(CC) -print-file-name=libasan.so):$(shell $(CC) -print-file-name=libubsan.so) \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:hard_rss_limit_mb=6000 \
	$(BIN)/pytest -q -n auto -o pythonpath="build/sanitized/lib ."

# Two more builds: one checks every array index, and one has AddressSanitizer and UBSan.
build-checked build-sanitized: .venv/installed .venv/checks
	AHPP_$(if $(filter %checked,$@),CHECKED,SANITIZED)=1 $(BIN)/python setup.py -q build --build-lib $(subst -,/,$@)/lib

# The engine's tests again, and the short form of its fuzzing.
test-checked: build-checked
	$(CHECKED) tests/engine tests/lumping tests/leaping/test_parts.py tests/fuzz/test_engine.py \
		$(patsubst %,tests/exactness/test_%.py,corners scale stateful)

fuzz: build-checked build-sanitized
	AHPP_LONG=1 $(CHECKED) tests/fuzz
	AHPP_LONG=1 $(SANITIZED) tests/fuzz/test_engine.py tests/engine/test_limits.py

test-long: .venv/installed
	AHPP_LONG=1 $(BIN)/pytest -q -n auto tests/exactness tests/leaping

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
