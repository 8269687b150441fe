"""The report that the command writes, piece by piece, is the one that the Python interface gives."""

import json

import pytest

import ahpp
from ahpp.cli import main

# Each stage is abundant for a while and then empty, so the run both promotes and demotes.
RELAY = """begin seed species
  A(s~a) 200
  B(s~0) 2000
end seed species
begin observables
  Molecules Last A(s~c)
end observables
begin reaction rules
  A(s~a) -> A(s~b) 1
  A(s~b) -> A(s~c) 0.1
  B(s~0) <-> B(s~1) 10, 10
end reaction rules
"""


@pytest.mark.parametrize(
    ("option", "value", "changes"), [("method", "exact", True), ("method", "ode", False), ("mode", "particle", False)]
)
def test_the_file_holds_the_same_report(option, value, changes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "relay.bngl").write_text(RELAY)
    assert main(f"run relay.bngl --t-end 500 --n-steps 5 --seed 1 --{option} {value} --report r.json".split()) == 0
    simulation = ahpp.Simulation(ahpp.load("relay.bngl"), seed=1, **{option: value})
    simulation.advance(500, n_steps=5)
    written = json.loads((tmp_path / "r.json").read_text())
    assert written == simulation.report()
    assert (len(written["promotions"]) > 1, len(written["demotions"]) > 1) == (changes, changes)
