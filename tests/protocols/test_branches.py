"""Copies of a simulation, and its steady state."""

import copy
import pickle

import pytest

import ahpp
from tests.protocols.test_volume import MIXED
from tests.support import DECAY, bngl, quietly

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
WAYS = [ahpp.Simulation.copy, copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
TUNABLE = "begin parameters\nk 0.1\nend parameters\n" + MIXED.replace(" 0.1, ", " k, ")
OPTIONS = [{}, {"mode": "particle"}, {"mode": "safe"}, {"volume": 30.5}, {"method": "ode"}]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("options", [*OPTIONS, {"method": "leap", "volume": 1e5}], ids=str)
def test_a_copy_is_independent_and_has_the_same_future(way, options):
    simulation = ahpp.Simulation(quietly(TUNABLE), seed=1, **options)
    simulation.set_parameter("k", 0.3)
    simulation.set_amount("L(r)", 5 * int(options.get("volume", 1)))
    assert bool(simulation.advance(1).leaps) == (options.get("method") == "leap")
    branch, other, before = way(simulation), way(simulation), simulation.report()
    other.set_parameter("k", 0)
    other.advance(2)
    assert simulation.report() == before == branch.report()
    ours, theirs = (each.advance(3, n_steps=4) for each in (simulation, branch))
    assert ours["On"].tolist() == theirs["On"].tolist() and simulation.report() == branch.report()


def test_a_copy_outlives_changes_of_method_and_condition():
    simulation = ahpp.Simulation(quietly(MIXED), seed=1, method="leap")
    for change in "exact", "ode", "leap":
        simulation.advance(100, until=f"time()>{simulation.time + 0.5}")
        simulation.set_method(change)
        branch, end = simulation.copy(), simulation.time + 0.5
        assert branch.advance(end)["On"].tolist() == simulation.advance(end)["On"].tolist()


@pytest.mark.parametrize("volume", [0.01, 100])
def test_branches_with_seeds_part_at_their_first_event(volume):
    simulation = ahpp.Simulation(quietly(MIXED), seed=1, volume=volume)
    simulation.advance(1)
    end = 1 + 0.02 / volume
    rows = [simulation.copy(seed=seed).advance(end, n_steps=200)["Bound"].tolist() for seed in (1, 2, 2)]
    assert simulation.advance(end, n_steps=200)["Bound"].tolist() != rows[0] != rows[1] == rows[2]


HUNT = "A() -> A() + A() 1; A() + B() -> B() + B() 1; B() -> 0 1"


def rules(text, seeds="A() 100", **blocks):
    watched = "Molecules a A(); Molecules b B(); Molecules c C()"
    return quietly(bngl("A(); B(); C()", seeds, text, watched, **blocks))


@pytest.mark.parametrize(
    ("model", "rest"),
    [
        (rules("A() <-> B() 3, 1"), (25, 75, 0)),
        (rules("A() <-> B() 3e-9, 1e-9", "A() 1e-10"), (25e-12, 75e-12, 0)),
        (rules("A() <-> B() 1e3, 1e3; B() <-> C() 1e-6, 1e-6"), (100 / 3, 100 / 3, 100 / 3)),
        (rules("A() <-> B() 1, 1; B() -> C() 1e-9"), (0, 0, 100)),
        (rules("A() + A() -> B() 1"), (0, 50, 0)),
        (rules("0 -> A() 1; A() + A() -> 0 1", "A() 1e12"), (1, 0, 0)),
        (rules("A() + A() <-> B() 1, 1e-14", "A() 1e6"), (1e-4, 5e5, 0)),
        (rules(f"{HUNT}; A() + A() -> A() 0.05", "A() 2; B() 1"), (1, 0.95, 0)),
        (rules("0 -> B() 5; B() -> 0 1e-4"), (100, 5e4, 0)),
        (rules("A() + B() -> B() + B() 1e-3", "A() 100; B() 1e-15"), (0, 100, 0)),
        (rules("A() + B() -> B() + B() 1"), (100, 0, 0)),
        (rules("0 -> A() 10*a^2/(16+a^2); A() -> 0 1", "A() 2.01"), (8, 0, 0)),
        (rules("0 -> A() 10*a^2/(16+a^2); A() -> 0 1", "A() 1.99"), (0, 0, 0)),
    ],
)
def test_the_steady_state_is_the_one_that_the_state_leads_to(model, rest):
    simulation = ahpp.Simulation(model, method="ode")
    assert tuple(simulation.steady_state().values()) == pytest.approx(
        rest, rel=1e-6, abs=1e-7 * (min(filter(None, rest), default=1))
    )
    assert simulation.time == 0 and simulation.advance(1)["a"] == pytest.approx(rest[0], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (rules(HUNT, "A() 2; B() 1"), "oscillator"),
        (rules("0 -> A() 1; A() -> 0 Hill(1, 1, 2)"), "grows without bound"),
        (rules("0 -> A() 1; A() -> 0 Sat(1, 1)"), "grows without bound"),
        (rules("A() <-> B() 1e6, 1e6; 0 -> C() 1e-3", "A() 1; C() 1e6"), "no steady state"),
        (rules("0 -> B() 1e-7"), r"B\(\) grows without bound"),
        (rules("A() -> A() + A() 1"), "grows without bound"),
        (rules("A() <-> B() 1, 1; B() -> B() + C() 1e-9"), "no steady state"),
        (rules("A() -> B() f()", functions="f() = if(time()>1e30, 1, 0)"), "reads the time"),
    ],
)
def test_without_a_steady_state_nothing_changes(model, cause):
    simulation = ahpp.Simulation(model, method="ode")
    before = simulation.species()
    with pytest.raises((ahpp.SimulationError, ahpp.ModelError), match=cause):
        simulation.steady_state()
    assert (simulation.time, simulation.species()) == (0, before)


def test_a_stochastic_run_gets_whole_copies_and_keeps_its_totals():
    simulation = ahpp.Simulation(rules("A() <-> B() 2, 1"), seed=1, volume=0.1)
    simulation.advance(0.1)
    assert tuple(simulation.steady_state().values()) in [(30, 70, 0), (40, 60, 0)]
    assert simulation.time == 0.1 and simulation.advance(5).method == "exact"


def test_a_grown_network_comes_to_rest():
    text = bngl("M(a,b)", "M(a,b) 1", "M(a) + M(b) <-> M(a!1).M(b!1) 2, 1", "Molecules Ends M(a)")
    assert ahpp.Simulation(quietly(text), method="ode").steady_state()["Ends"] == pytest.approx(0.5, rel=2e-3)


def test_a_simulation_has_a_short_repr():
    assert repr(ahpp.Simulation(quietly(DECAY))) == "<Simulation of 'model': exact, at time 0, 0 events>"
