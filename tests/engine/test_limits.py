"""What ends a run that cannot go on: a lack of memory, a count that overflows, and a clock that stands still."""

import itertools

import numpy as np
import pytest

import ahpp
from ahpp.methods.state import with_amounts
from ahpp.tables import arrays
from tests.support import model, parts_of

GEL = (
    "A(x,x,x,s~0~1)",
    "A(x,x,x,s~0) 90",
    "A(x) + A(x) <-> A(x!1).A(x!1) 1, 1; 0 -> A(x,x,x,s~1) 600; A%m(s~0) -> A%m(s~1) near(m)",
    "Molecules N A(); Species S A()",
)
RINGS = (*GEL[:2], GEL[2] + "; A(x).A(x) -> A(x!1).A(x!1) 1e-3; A(s~1) -> 0 1 DeleteMolecules", GEL[3])


class ScarceNumpy:
    """Stands in for numpy, and fails one allocation."""

    def __init__(self, allowed):
        self.allowed = allowed

    def __getattr__(self, name):
        return getattr(np, name)

    def zeros(self, *arguments):
        self.allowed -= 1
        if self.allowed == -1:
            raise MemoryError
        return np.zeros(*arguments)


@pytest.mark.parametrize("blocks", [GEL, RINGS], ids=["trees", "rings"])
@pytest.mark.parametrize("mode", ["adaptive", "particle"])
def test_whichever_store_cannot_grow_the_run_ends_with_a_message(blocks, mode, monkeypatch):
    growing = model(*blocks, functions="near(m) = N(m)")
    for allowed in itertools.count():
        simulation = ahpp.Simulation(growing, seed=1, mode=mode)
        with monkeypatch.context() as patch:
            patch.setattr(arrays, "np", scarce := ScarceNumpy(allowed))
            try:
                simulation.advance(0.6)
            except ahpp.SimulationError as error:
                assert "out of memory at time" in str(error)
            else:
                assert scarce.allowed >= 0, "a failed allocation went unnoticed"
                break
        with pytest.raises(ahpp.SimulationError, match="out of memory"):
            simulation.species()
        assert simulation.report()["events"] == simulation.events
    assert allowed > 5


def test_a_count_cannot_overflow():
    simulation = ahpp.Simulation(model("A()", "A() 1", "more: 0 -> A() 10"), seed=1)
    simulation.set_amount("A()", 2**62)
    with pytest.raises(ahpp.SimulationError, match=r"rule more takes the count of A\(\) past 2\^62 at time 0\.\d"):
        simulation.advance(100)


@pytest.mark.parametrize(
    ("rules", "culprit"),
    [
        ("boom: A() + A() + A() + A() -> A() + A() + A() + A() + A() 1e-6", "boom"),
        ("spin: A() -> B() 1e30; back: B() -> A() 1e30", "(spin|back)"),
        ("spin: A() -> A() + B() late()", "spin"),
    ],
)
def test_a_clock_that_stands_still_stops_the_run(rules, culprit):
    endless = model("A(); B()", "A() 100", rules, functions="late() = if(time()>5,1e30,0)")
    with pytest.raises(ahpp.SimulationError, match=rf"rule {culprit} keeps the run from going on at time \d"):
        ahpp.simulate(endless, t_end=1000, seed=1)


@pytest.mark.parametrize("rate", ["1e30", "1e30 TotalRate"])
def test_an_instant_rule_may_fire_millions_of_times(rate):
    types, seeds = "A(); B(); G(s~0~1)", "A() 3.5e6; G(s~0) 1"
    instant = model(types, seeds, f"G(s~0) -> G(s~1) 1; G(s~1) + A() -> G(s~1) + B() {rate}", "Molecules B B()")
    assert ahpp.simulate(instant, t_end=100, n_steps=1, seed=1)["B"][-1] == 3.5e6


def test_a_huge_rate_without_its_reactant_silences_no_other_rule():
    huge = model("A(); B()", "A() 1e12", "A() + B() -> 0 1e300; A() -> 0 1e-10", "Molecules A A()")
    assert ahpp.simulate(huge, t_end=1, seed=1).events > 50


def test_a_run_can_stop_at_an_event():
    run = ahpp.Simulation(model("A()", "A() 1000", "A() -> 0 1"), seed=1)._run
    for most in (0, 1, 1, 700):
        run.advance(100, most_events=most)
        assert run.events() == most
    assert 1 < run.time < 1.5
    run.advance(100)
    assert (run.events(), run.time) == (1000, 100)


def test_sampling_a_great_many_times_piles_nothing_up():
    """Views of views of an array would overflow the stack when the run is freed."""
    simulation = ahpp.Simulation(model("A()", "A() 1", "", "Molecules N A()"), seed=1)
    simulation.advance(1, n_steps=50)
    view, depth = parts_of(simulation._run).complex_pools.counted, 0
    while view is not None:
        view, depth = getattr(view, "base", None), depth + 1
    assert depth < 5


def test_a_count_with_more_digits_than_a_float_seeds_another_run():
    lone = model("A()", "A() 1", "A() -> 0 1")
    many = with_amounts(lone, [(lone.seeds[0].species, 2**60 + 1)])
    assert ahpp.Simulation(many, seed=1).amount("A()") == 2**60 + 1
