"""At the default threshold, a run gives up lumping where that loses time."""

import pytest

import ahpp
from ahpp.lumping import policy
from tests.exactness.audit import recount
from tests.exactness.runs import restored, run_of
from tests.support import model

SITES = [f"s{i}" for i in range(14)]
SWITCHES = [f"A({site}~0) <-> A({site}~1) k, 1" for site in SITES]


def spreading(more=0):
    """While k is 1, hardly two copies are alike. Once it is 0, all are."""
    types = f"A({','.join(f'{site}~0~1' for site in SITES)}); B(s~0~1)"
    seeds = f"A({','.join(f'{site}~0' for site in SITES)}) 300; B(s~0) {more}"
    return model(types, seeds, ";".join([*SWITCHES, "B(s~0) <-> B(s~1) b, b"]), parameters="k 1; b 0")


def is_sparing(simulation):
    return run_of(simulation).trajectory.ledger.is_sparing


@pytest.fixture(autouse=True)
def small_allowance(monkeypatch):
    monkeypatch.setattr(policy, "ALLOWANCE", 1e6)
    monkeypatch.setattr(policy, "STEPS_PER_RETRY", 0)


def test_lumping_that_loses_is_given_up_and_taken_up_again_when_it_pays():
    simulation = ahpp.Simulation(spreading(1000), seed=1)
    simulation.advance(10)
    assert is_sparing(simulation)
    assert (simulation.report()["populations"], simulation.report()["particles"]) == (0, 1300)
    recount(run_of(simulation))
    simulation.set_parameter("k", 0)
    simulation.set_parameter("b", 100)
    simulation.advance(20)
    assert not is_sparing(simulation)
    assert simulation.report()["particles"] < 32


def test_a_population_too_large_for_memory_stays_lumped(monkeypatch):
    monkeypatch.setattr(policy, "STEPS_PER_RETRY", 10**6)
    simulation = ahpp.Simulation(spreading(10**9), seed=1)
    simulation.advance(10)
    assert is_sparing(simulation)
    assert (simulation.report()["particles"], simulation.amount("B(s~0)")) == (300, 10**9)


@pytest.mark.parametrize("options", [{"threshold": 31}, {"method": "leap"}], ids=str)
def test_another_threshold_and_a_leap_lump_at_any_cost(options):
    simulation = ahpp.Simulation(spreading(1000), seed=1, **options)
    simulation.advance(10)
    assert simulation.report()["particles"] <= 300


def test_no_grid_or_snapshot_moves_the_moment_of_giving_up():
    whole, fine = (ahpp.Simulation(spreading(1000), seed=1) for _ in range(2))
    whole.advance(60)
    twins = []
    for time in (0.3, 10):
        fine.advance(time, n_steps=37)
        twins.append(restored(run_of(fine)))
    fine.advance(60, n_steps=37)
    assert whole.report()["demotions"] == fine.report()["demotions"] != []
    for twin in twins:
        twin.advance(60)
        assert twin.tally() == run_of(whole).tally() == run_of(fine).tally()
