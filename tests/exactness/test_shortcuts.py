"""What spares an event among particles its searches and its updates changes no rate and no record."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ahpp
from ahpp.engine.events.shares import Shares
from ahpp.engine.support.bit_sets import BitSets
from ahpp.engine.support.status import Status
from ahpp.lowering import watches
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from tests.exactness.audit import bounds, recount
from tests.exactness.draws import audit_draws
from tests.exactness.explorer import engine_transitions
from tests.exactness.rosters import impose, rostered_transitions
from tests.exactness.runs import restored, run_of, same_rates, starter
from tests.exactness.test_transitions import situation
from tests.oracle.strategies import FEATURES, LARGE
from tests.support import examples, model, parts_of


def with_slack(run):
    """Every loose pool with a total of 2 or more gets a ceiling above it."""
    totals = parts_of(run).totals
    totals.least_loose = 2
    numpy_of(totals.ceilings)[:] = -1
    totals.restored()
    return run


@pytest.mark.parametrize("features", [(), FEATURES], ids=["core", "all"])
@examples(8)
@given(data=st.data(), quota=st.integers(0, 2))
def test_rules_tried_at_their_ceilings_have_the_oracles_rates(features, data, quota):
    oracle, state, expected, lumped = situation(data, features)
    start = starter(oracle, state, lumped)
    if quota and lumped:
        found = rostered_transitions(lambda: with_slack(impose(start(), [quota])), oracle, lambda run: None)
    else:
        found = engine_transitions(lambda: with_slack(start()), oracle)
    assert same_rates(found, expected)


@examples(8)
@given(data=st.data())
def test_terms_over_many_cells_and_under_keys_have_the_oracles_rates(data):
    """With one fact in each cell, every term of three is split, as those of a type with hundreds of patterns are."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(watches, "BITS", 1)
        patch.setattr(watches, "MOST_UNFILED", 0)
        oracle, state, expected, lumped = situation(data, (LARGE,))
        assert same_rates(engine_transitions(starter(oracle, state, lumped), oracle, recount), expected)


def pathway(sites):
    """Receptors that pair by a ligand, with adaptors that swap places and rules that read across the whole dimer."""
    names = [f"y{i}" for i in range(sites)]
    rules = [
        "L(r,r) + R(l) <-> L(r!1,r).R(l!1) 0.01, 0.3",
        "L(r!+,r) + R(l) <-> L(r!+,r!1).R(l!1) 0.1, 0.3",
        "A(k) + K(a) <-> A(k!1).K(a!1) 0.02, 1",
        "A(k!1).K(a!1,s~0) + K(a,s~1) -> A(k!1).K(a!1,s~0) + K(a,s~0) 0.02",
        "A(k!1).K(a!1,s~0) + K(a,s~1) -> K(a,s~1) + A(k!1).K(a!1,s~0) 0.02",
        "K(a!1).A(k!1,r!+) + A(k) -> K(a!1).A(k!1) + A(k,r!+) 0.02",
        "K(s~1) -> K(s~0) 0.2",
    ]
    for i, y in enumerate(names):
        other, third = names[(i + 1) % sites], names[(i + 3) % sites]
        dimer = f"L(r!1,r!2).R(l!2,{other}~0)"
        rules += [
            f"R(l!1,{y}~0).{dimer} -> R(l!1,{y}~1).{dimer} 1",
            f"R({y}~1) -> R({y}~0) 0.5",
            f"R({y}~1,{third}~0) + A(r) <-> R({y}~1!1,{third}~0).A(r!1) 0.02, 1",
            f"K(a!3,s~0).A(k!3,r!4).R({y}!4,l!1).{dimer} -> K(a!3,s~1).A(k!3,r!4).R({y}!4,l!1).{dimer} 2",
        ]
    return (
        f"L(r,r); R(l,{','.join(f'{y}~0~1' for y in names)}); A(r,k); K(a,s~0~1)",
        f"L(r,r) 20; R(l,{','.join(f'{y}~0' for y in names)}) 40; A(r,k) 60; K(a,s~0) 50",
        ";".join(rules),
        "Molecules On K(s~1)",
    )


@pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 3}], ids=str)
def test_the_facts_of_a_pathway_equal_a_recount(method):
    simulation = ahpp.Simulation(model(*pathway(9)), seed=1, **method)
    run = run_of(simulation)
    assert not parts_of(run).rechecks.is_needed
    for time in (1, 3, 10):
        simulation.advance(time)
        recount(run)
    audit_draws(run)
    assert simulation.observables()["On"] > 0


def test_a_pattern_that_is_searched_but_tests_no_site_is_counted():
    sites = ",".join(["x~0"] * 7)
    rule = "A(x~?!?,x~?!?) -> A(x~1!?,x~2!?) 1"
    wide = model(f"A({sites.replace('0', '0~1~2')})", f"A({sites}) 3", rule)
    run = run_of(ahpp.Simulation(wide, seed=1, mode="particle"))
    assert parts_of(run).rechecks.is_needed
    assert bounds(run) == [3 * 7 * 6]


def test_a_long_chain_of_identical_sites_has_few_facts():
    """Each molecule can be entered by either site, and the ways must not multiply along the chain."""
    chain = ".".join(["A(s~0,x,x!0)", *(f"A(s~1,x!{i},x!{i + 1})" for i in range(40)), "A(s~1,x!40,x)"])
    rule = f"{chain} -> {chain.replace('s~0', 's~1')} 1"
    simulation = ahpp.Simulation(model("A(s~0~1,x,x)", f"{chain} 2", rule), seed=1, mode="particle")
    assert not parts_of(run_of(simulation)).rechecks.is_needed
    assert simulation.advance(100).events == 2


def test_a_ring_that_comes_later_is_not_taken_for_a_chain():
    """In a ring of two, the molecule beyond the next is the first again, which facts alone cannot tell."""
    rules = "A(r!1,s~0).A(l!1,r!2).A(l!2) -> A(r!1,s~1).A(l!1,r!2).A(l!2) 1"
    chains = model("A(l,r,s~0~1)", "A(l,r!1,s~0).A(l!1,r!2,s~0).A(l!2,r,s~0) 20", rules, "Molecules Done A(s~1)")
    simulation = ahpp.Simulation(chains, seed=1, mode="particle")
    simulation.advance(0.5)
    assert not parts_of(run_of(simulation)).rechecks.is_needed
    simulation.set_amount("A(l!2,r!1,s~0).A(l!1,r!2,s~0)", 5)
    for run in (restored(run_of(simulation)), run_of(simulation)):
        recount(run)
        run.advance(100)
        assert run.sample()[0] == 20


def test_a_crowd_whose_next_events_are_guessed_keeps_its_records():
    rules = "bind: A(x) + B(x,x) -> A(x!1).B(x!1,x) 1e-3; cut: A(x!1).B(x!1) -> A(x) + B(x) 1"
    crowd = model("A(x); B(x,x)", f"A(x) {rows.CROWD}; B(x,x) 300", rules, "Molecules Bound A(x!+)")
    result = (simulation := ahpp.Simulation(crowd, seed=1, mode="particle")).advance(5)
    assert result["Bound"][-1] == result.firings["bind"] - result.firings["cut"] > 0
    recount(run_of(simulation))


@pytest.mark.parametrize("size", [1, 64, 513, 40_000])
def test_a_set_of_bits_selects_each_member_by_its_rank(size):
    rng, sets, members = np.random.default_rng(size), BitSets(2, Status()), set()
    for member in [*range(min(size, 130)), *np.sort(rng.integers(size, size=1500)).tolist()]:
        sets.flip(1, member, -1 if member in members else 1)
        members ^= {member}
        # The same rank twice, with a change between, is not answered from memory.
        assert not members or sets.select(1, 0) == min(members)
    assert [sets.select(1, rank) for rank in range(sets.size(1))] == sorted(members)
    assert (sets.size(0), sets.has(0, size), sum(sets.has(1, each) for each in range(size))) == (0, 0, len(members))


@pytest.mark.parametrize("count", [1, 8, 9, 600])
def test_the_shares_find_the_rule_at_each_offset(count):
    rng, shares, values = np.random.default_rng(count), Shares(count), np.zeros(count, int)
    for changed in (count, 3):
        for rule in [*rng.integers(count, size=changed).tolist(), 0]:
            values[rule] = rng.integers(4) + (rule == 0)
            shares.put(rule, values[rule])
        shares.resum()
        assert shares.total == values.sum()
        found = [shares.find(offset + 0.5) for offset in range(values.sum())]
        assert found == np.repeat(np.arange(count), values).tolist()
        assert shares.find(shares.total) == np.flatnonzero(values)[-1]
