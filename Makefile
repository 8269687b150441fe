PYTHON ?= python3
PYTHONS ?= $(PYTHON)
SYSTEM_PYTHON ?= /usr/bin/python3
BIN := .venv/bin
# setuptools warns of every editable installation.
INSTALL := $(BIN)/python -W "ignore:Editable installation" -m pip install -q --disable-pip-version-check
DECLARED := $(filter-out %/rows.pxd,$(shell find ahpp -name '*.pxd'))
COMPILED := $(DECLARED) $(wildcard $(DECLARED:.pxd=.py)) ahpp/tables/rows.py setup.py pyproject.toml
PARSER := ahpp/formats/bngl/grammar.lark ahpp/formats/bngl/syntax.py

.PHONY: build-checked build-sanitized demo test test-slow test-checked test-dist test-readers test-long fuzz check peers benchmark experiments clean

demo: .venv/built
	@echo "Simulating a whole cell's response to EGF for two minutes: 2 million molecules, event by event"
	@$(BIN)/ahpp run ahpp/examples/egfr.bngl --set f=1 --t-end 120 -o out/egfr --report out/egfr.json
	@$(BIN)/ahpp plot out/egfr.gdat --observables paired_receptors recruited_sos ras_gtp praf pmek nuclear_perk
	@echo "The picture, from the receptors to nuclear ERK, is $(CURDIR)/out/egfr.png"
	@echo "To go on, run '. .venv/bin/activate' and see docs/quickstart.md"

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
		$(patsubst %,tests/exactness/test_%.py,corners rosters scale stateful)

fuzz: build-checked build-sanitized
	AHPP_LONG=1 $(CHECKED) tests/fuzz
	AHPP_LONG=1 $(SANITIZED) tests/fuzz/test_engine.py tests/engine/test_limits.py

# A wheel and the sdist, installed outside the checkout, with each of PYTHONS. Each of them is a whole build.
test-dist:
	tests/distribution/run $(PYTHONS)

# Debian 12's own Python is 3.11.2, whose regular expressions have faults that later releases lack.
test-readers: .venv/installed
	tests/distribution/readers $(SYSTEM_PYTHON)

test-long: .venv/installed
	AHPP_LONG=1 $(BIN)/pytest -q -n auto tests/exactness tests/leaping tests/fitting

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
	rm -rf .venv build dist out ahpp.egg-info ahpp/tables/rows.pxd ahpp/formats/bngl/grammar.parser
	find ahpp -name '*.so' -delete

$(BIN)/python:
	@echo "Making the environment .venv"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) "pip>=25.1"

.venv/built: $(COMPILED) $(PARSER) | $(BIN)/python
	@echo "Installing ahpp and compiling its engine, which takes a minute or two"
	@$(INSTALL) -e ".[plot]"
	@touch $@

# ahpp is installed by now, so pip adds only the extra, and builds nothing again.
.venv/installed: .venv/built
	@echo "Installing what the tests need"
	@$(BIN)/python -m pip show -q ahpp && $(INSTALL) "ahpp[test]"
	@touch $@

.venv/checks .venv/peers: pyproject.toml | $(BIN)/python
	@echo "Installing the $(@F)"
	@$(INSTALL) --group $(@F)
	@touch $@
