"""A roster changes how events are drawn, and never the process. The statistical tests each reject at p < 1e-6."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import ahpp
from ahpp.engine.support.sfc import Sfc
from tests.exactness.audit import recount
from tests.exactness.rosters import impose, rostered_transitions
from tests.exactness.runs import restored, rewinder, run_of, same_rates, starter
from tests.exactness.test_reproducibility import outcome
from tests.exactness.test_transitions import situation
from tests.oracle.strategies import FEATURES
from tests.support import EFFORT, MODELS, examples, model, parts_of

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
ALPHA = 1e-6
QUOTAS = st.lists(st.sampled_from([1, 2, 0, 3, 7]), min_size=1, max_size=6)
by_features = pytest.mark.parametrize(
    "features", [(), ("fixed", "local_functions"), FEATURES], ids=["core", "local", "all"]
)
# Each count is Poisson once the start is forgotten, since the reactions are in detailed balance.
BALANCED = model(
    "A(); D(); F(); R(); T()",
    "A() 40; $F() 50",
    """0 <-> A() 400, 10
    A() + A() <-> D() 0.25, 8
    A() + F() <-> R() + F() 0.002, 0.2
    D() <-> A() + T() 1.2, 1.5""",
    "Molecules A A(); Molecules D D(); Molecules R R(); Molecules T T()",
)
MEANS = {"A": 40, "D": 25, "R": 0.4, "T": 0.5}


def is_rostered(simulation):
    return parts_of(run_of(simulation)).roster.active


@by_features
@examples(10)
@given(data=st.data(), quotas=QUOTAS)
def test_rates_equal_the_oracles_whatever_the_quotas(features, data, quotas):
    oracle, state, expected, lumped = situation(data, features)
    assume(lumped)
    start = starter(oracle, state, lumped)
    assert same_rates(rostered_transitions(lambda: impose(start(), quotas), oracle, lambda run: None), expected)


@by_features
@examples(6)
@given(data=st.data(), quotas=QUOTAS)
def test_known_outcomes_have_the_oracles_rates(features, data, quotas):
    oracle, state, expected, _ = situation(data, features)
    assume(state)
    start = rewinder(oracle, state, [after for _, after in expected])
    rostered_transitions(lambda: impose(start(), quotas), oracle, lambda run: None)
    assert same_rates(rostered_transitions(lambda: impose(start(), quotas), oracle, recount), expected)


def test_the_generator_is_numpys():
    reference, ours, numbers = np.random.SFC64(7), Sfc(), np.zeros(1000)
    ours.a, ours.b, ours.c, ours.counter = reference.state["state"]["state"].tolist()
    for _ in range(2):
        ours.fill(numbers.data)
        assert numbers.tolist() == ((reference.random_raw(1000) >> 11 | 1) / 2**53).tolist()


def poisson_p(counts, mean):
    """Both tails are pooled, so that no class is expected fewer than ten times."""
    low, high = stats.poisson.ppf([10 / len(counts), 1 - 10 / len(counts)], mean).astype(int)
    edges = np.arange(low, max(high, low + 1))
    observed = np.bincount(np.searchsorted(edges, counts), minlength=len(edges) + 1)
    return stats.chisquare(observed, len(counts) * np.diff([0, *stats.poisson.cdf(edges, mean), 1])).pvalue


def test_counts_have_their_stationary_law_under_the_quotas_that_a_run_chooses():
    """The slowest count relaxes in about 0.3 s, and the samples are 3 s apart."""
    simulation = ahpp.Simulation(BALANCED, seed=1)
    result = simulation.advance(times=3.0 * np.arange(2, 3000 * EFFORT))
    assert is_rostered(simulation)
    assert min(poisson_p(result[name], mean) for name, mean in MEANS.items()) > ALPHA


def test_the_clock_keeps_time_beside_a_rate_that_reads_it():
    """The births in each unit of time are Poisson, in the roster and outside it."""
    births = model(
        "A(); B()", "A() 100; B() 100", "0 -> A() 3000; 0 -> B() 20*(1+sin(time()))", "Molecules A A(); Molecules B B()"
    )
    simulation, times = ahpp.Simulation(births, seed=1), 2 * np.pi * np.arange(1000 * EFFORT)
    result = simulation.advance(times=times)
    assert is_rostered(simulation)
    assert poisson_p(np.diff(result["A"]), 3000 * 2 * np.pi) > ALPHA
    assert poisson_p(np.diff(result["B"]), 20 * 2 * np.pi) > ALPHA


CASES = {
    "balanced": (lambda: BALANCED, 600),
    "timed": (lambda: model("A(); B()", "A() 900", "A() <-> B() 9, 7; 0 -> A() 2+sin(time())"), 80),
    "fceri": (lambda: ahpp.load(MODELS / "fceri.bngl", parameters={"f": 0.01}), 60),
}


@pytest.mark.parametrize("name", CASES)
def test_grids_and_counted_events_change_nothing(name):
    make, t_end = CASES[name]
    whole, fine, counted = (ahpp.Simulation(make(), seed=5) for _ in range(3))
    whole.advance(t_end)
    fine.advance(t_end, n_steps=1733)
    run = run_of(counted)
    for events in range(7919, whole.events, 7919):
        run.advance(t_end, most_events=events)
        assert run.events() == events
    counted.advance(t_end)
    assert is_rostered(whole)
    assert outcome(whole) == outcome(fine) == outcome(counted)
    recount(run)


@pytest.mark.parametrize("name", CASES)
def test_a_snapshot_with_a_roster_goes_on_as_the_run_does(name):
    make, t_end = CASES[name]
    simulation = ahpp.Simulation(make(), seed=5)
    simulation.advance(t_end / 2)
    assert is_rostered(simulation)
    runs = run_of(simulation), restored(run_of(simulation))
    for run in runs:
        run.advance(t_end)
    assert runs[0].tally().firings == runs[1].tally().firings
    assert runs[0].mixture.counts().tolist() == runs[1].mixture.counts().tolist()


def test_amounts_and_parameters_can_be_set_under_a_roster():
    flip = model("A(); B()", "A() 1000", "A() <-> B() k, 1", "Molecules A A(); Molecules B B()", parameters="k 1")
    simulation = ahpp.Simulation(flip, seed=1)
    simulation.advance(200)
    for amount in (3, 5000):
        assert is_rostered(simulation)
        total = amount + simulation.amount("B()")
        simulation.set_amount("A()", amount)
        recount(run_of(simulation))
        simulation.advance(simulation.time + 200)
        assert sum(simulation.observables().values()) == total
    simulation.set_parameter("k", 0)
    simulation.advance(simulation.time + 50)
    assert simulation.observables() == {"A": total, "B": 0}


def test_a_roster_is_dismissed_once_its_reactants_are_gone():
    """Or else its trials would go on to the end of time."""
    simulation = ahpp.Simulation(model("A(); B()", "A() 1000", "A() <-> B() 500, 500; B() -> 0 1"), seed=1)
    simulation.advance(1)
    assert is_rostered(simulation)
    simulation.advance(1e15)
    assert not is_rostered(simulation)
    assert simulation.species() == {}
