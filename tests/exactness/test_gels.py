"""Leaving a gel's own pairs out of a rule changes no rate, and ends the null events."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

import ahpp
from ahpp.methods.exact.run import ExactRun
from ahpp.tables.arrays import numpy_of
from tests.exactness.audit import offered, recount
from tests.exactness.explorer import TIME, engine_transitions, state_of
from tests.exactness.runs import (
    has_gels,
    linked_molecules,
    provoke_gels,
    repack,
    restored,
    run_of,
    same_rates,
    starter,
    step,
)
from tests.exactness.test_transitions import situation
from tests.oracle import Oracle
from tests.oracle.strategies import FEATURES
from tests.support import examples, model, parts_of

TYPES = "A(x,x,y,s~0~1)"
SEEDS = """A(x!1,x,y,s~0).A(x!1,x!2,y,s~1).A(x!2,x,y,s~0) 1; A(x!1,x,y,s~0).A(x!1,x,y,s~1) 1
    A(x,x,y,s~0) 2; A(x,x,y,s~1) 1"""
RULES = {
    "two pools": "A(x) + A(y) -> A(x!1).A(y!1) 2",
    "one pool": "A(x) + A(x) -> A(x!1).A(x!1) 2",
    "a catalyst": "A(s~1) + A(s~0) -> A(s~1) + A(s~1) 2",
    "a measure": "A(y).A(s~1) + A(x) -> A(y!1).A(s~1).A(x!1) 2",
    "a rate of each complex": "%c:A(y) + A(x) -> %c:A(y!1).A(x!1) within(c)",
    "a rate of the mixture": "A(y) + A(x) -> A(y!1).A(x!1) overall()",
}


@pytest.mark.parametrize("lumped", [False, True], ids=["particles", "populations"])
@pytest.mark.parametrize("name", RULES)
def test_rates_are_the_oracles_and_the_gels_pairs_are_not_tried(name, lumped):
    functions = "within(c) = 1/(0.3 + On(c)); overall() = 1/On"
    oracle = Oracle(model(TYPES, SEEDS, RULES[name], "Molecules On A(s~1)", functions=functions))
    state = state_of(ExactRun(oracle.model, 0, None), oracle)
    plain = starter(oracle, state, [key for key, _ in state if lumped and len(oracle.pattern(key).molecules) == 1])

    def start():
        run = plain()
        for shift in range(5):
            provoke_gels(run, shift)
        return run

    assert has_gels(start())
    assert sum(offered(start()).values()) < sum(offered(plain()).values())
    assert same_rates(engine_transitions(start, oracle, recount), oracle.transitions(state, TIME))


@pytest.mark.parametrize("features", [(), ("filters", "local_functions"), FEATURES], ids=["core", "local", "all"])
@examples(10)
@given(data=st.data(), shift=st.integers(0, 3))
def test_any_complex_may_be_a_rules_gel(features, data, shift):
    oracle, state, expected, lumped = situation(data, features)
    start = starter(oracle, state, lumped)
    assert same_rates(engine_transitions(lambda: provoke_gels(start(), shift), oracle), expected)


def chain(length):
    return ".".join(f"A(x{f'!{i}' * (i > 0)},x{f'!{i + 1}' * (i + 1 < length)},y,s~0)" for i in range(length))


def test_pairs_are_drawn_evenly_where_complexes_are_too_large_to_walk():
    """The chains are drawn from by rejection, which sometimes gives up. A false alarm has a chance of 1e-4."""
    rule = "A(y) + A(y) -> A(y!1).A(y!1) 1"
    run = ExactRun(model(TYPES, f"{chain(40)} 1; {chain(26)} 1; {chain(1)} 3", rule), 1, None)
    for shift in range(5):
        provoke_gels(run, shift)
    parts, pairs = parts_of(run), Counter()
    for _ in range(40_000):
        if parts.firing.choose(0):
            pairs[tuple(numpy_of(parts.draw.anchors).tolist())] += 1
    assert all(parts.complexes.of(a) != parts.complexes.of(b) for a, b in pairs)
    assert len(pairs) == 69**2 - 40**2 - 26**2 - 3
    assert chisquare(list(pairs.values())).pvalue > 1e-4
    assert sum(offered(run).values()) == (69**2 - 40**2) / 2


GEL = model(
    "M(a,b,c)",
    "M(a,b,c) 150",
    """ab: M(a) + M(b) -> M(a!1).M(b!1) 30; cc: M(c) + M(c) -> M(c!1).M(c!1) 30
    ba: M(a!1).M(b!1) -> M(a) + M(b) 1; c: M(c!1).M(c!1) -> M(c) + M(c) 1""",
    "Species Pieces M()",
)


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
def test_a_gel_with_nearly_every_free_site_costs_few_null_events(method):
    """Its 149 bonds are nearly always there, so its cuts are Poisson. The bound is 5 standard deviations."""
    result = ahpp.simulate(GEL, t_end=100, seed=1, **method)
    assert abs(result.firings["ba"] + result.firings["c"] - 14_900) < 5 * np.sqrt(14_900)
    assert result.null_events < result.events / 5


def test_records_hold_as_terms_begin_and_end():
    simulation = ahpp.Simulation(GEL, seed=1, threshold=4)
    run = run_of(simulation)
    for turn in range(6):
        while not has_gels(run):
            step(run)
        if turn % 2:
            repack(run)
        simulation.advance(simulation.time + 0.5)
        assert has_gels(run)
        recount(run)
        assert not has_gels(run)
        assert turn or linked_molecules(run) > 64


def test_a_snapshot_goes_on_with_the_same_gels():
    whole, pieces = (ExactRun(GEL, 1, 6) for _ in range(2))
    for time in np.linspace(0, 100, 6)[1:]:
        pieces = restored(pieces)
        assert next(pieces.samples([time])).tolist() == next(whole.samples([time])).tolist()
        assert (pieces.tally(), has_gels(pieces)) == (whole.tally(), True)


def test_a_change_of_rate_keeps_the_gel_out():
    run = ExactRun(model(TYPES, SEEDS, "A(y) + A(y) -> A(y!1).A(y!1) k", parameters="k 2"), 0, None)
    for shift in range(5):
        provoke_gels(run, shift)
    run.set_parameters({"k": 4})
    assert sum(offered(run).values()) == 4 * (8**2 - 3**2) / 2


def test_a_ring_that_is_added_during_a_term_is_never_made_a_tree():
    run = ExactRun(GEL, 1, None)
    run.advance(1)
    assert has_gels(run)
    ring = model("M(a,b,c)", "M(a!1,b!2,c).M(a!2,b!1,c) 1", "").seeds[0].species
    run.set_amount(ring, 5)
    recount(run)
    run.advance(1.5)
    recount(run)
    assert not linked_molecules(run)
