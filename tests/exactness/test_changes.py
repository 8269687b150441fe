"""Changes of amounts, parameters and representation in mid-run leave the state and the rates as the oracle has them."""

from itertools import product

import pytest

import ahpp
from ahpp.formats.bngl import parse_species
from tests.exactness.audit import audit, audit_silence, offered
from tests.exactness.explorer import engine_transitions, state_of
from tests.exactness.runs import (
    cached_outcomes,
    is_silenced,
    lump,
    lump_all,
    provoke_silence,
    repack,
    run_of,
    same_rates,
    step,
    unlump,
)
from tests.oracle import Oracle
from tests.support import model

MONOMER, DIMER, OTHER = "A(s~0,x)", "A(s~1,x!1).A(s~1,x!1)", "B()"
COUNTED = model(
    "A(s~0~1,x); B()",
    f"{OTHER} 3",
    """flip: A(s~0) -> A(s~1) 2
    meet: A(s~0) + A(s~1) -> A(s~0) + A(s~0) 0.5
    local: %c:A(x!1).A(x!1) -> 0 f(c)""",
    "Molecules All A(); Species Complexes A(); Molecules Up A(s~1); Molecules Bound A(x!+)",
    functions="f(c) = Up(c)/8",
)


def holds(simulation, n, m):
    """There are n monomers and m dimers."""
    assert simulation.species() == {key: count for key, count in {MONOMER: n, DIMER: m, OTHER: 3}.items() if count}
    assert (simulation.amount(MONOMER), simulation.amount(DIMER)) == (n, m)
    assert simulation.observables() == {"All": n + 2 * m, "Complexes": n + m, "Up": 2 * m, "Bound": 2 * m}
    assert offered(run_of(simulation)) == pytest.approx({"flip": 2 * n, "meet": n * m, "local": m / 4}, rel=1e-14)


@pytest.mark.parametrize(("n", "m"), [(255, 256), (257, 1025), (2**16 + 2, 2**15 + 2), (2**17 + 3, 2**16 + 1)])
def test_many_particles_keep_their_count_however_they_are_held(n, m):
    simulation = ahpp.Simulation(COUNTED, seed=0, mode="particle")
    simulation.set_amount(MONOMER, n)
    simulation.set_amount(DIMER, m)
    holds(simulation, n, m)
    for change in (repack, lump_all, unlump):
        change(run_of(simulation))
        holds(simulation, n, m)
    simulation.set_amount(MONOMER, n - 1)
    simulation.set_amount(DIMER, 2)
    holds(simulation, n - 1, 2)


@pytest.mark.parametrize("n", [256, 2**16, 2**24 + 1, 2**31, 2**32 + 1, 2**50 + 1])
def test_a_large_population_keeps_its_count_through_changes_and_events(n):
    simulation = ahpp.Simulation(COUNTED, seed=0, threshold=1)
    run = run_of(simulation)
    simulation.set_amount(MONOMER, n)
    simulation.set_amount(DIMER, n + 1)
    for change in (repack, lambda run: unlump(run, most=3), lump_all):
        change(run)
        holds(simulation, n, n + 1)
    simulation.set_amount(DIMER, 0)
    holds(simulation, n, 0)
    for _ in range(20):
        step(run)
        lump_all(run)
    fired = simulation.report()["firings"]
    up = fired["flip"] - fired["meet"]
    assert (simulation.amount(MONOMER), simulation.amount("A(s~1,x)"), simulation.events) == (n - up, up, 20)
    assert offered(run) == pytest.approx({"flip": 2 * (n - up), "meet": (n - up) * up / 2, "local": 0}, rel=1e-14)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_an_event_that_leaves_one_product_as_a_particle_is_worked_out_each_time(order):
    rule = f"{' + '.join(['A()'] * order)} -> B() + B() + C() 1"
    source = model("A(); B(); C()", "A() 600; B() 600", rule)
    simulation = ahpp.Simulation(source, seed=0, threshold=500)
    for _ in range(10):
        step(run_of(simulation))
    n = simulation.events
    assert simulation.species() == {"A()": 600 - order * n, "B()": 600 + 2 * n, "C()": n}


def test_a_census_gathers_every_copy_of_an_abundant_product():
    source = model("A(); B()", "A() 70000", "A() -> B() 1", "Molecules NA A(); Molecules NB B()")
    for threshold in (300, 66000):
        simulation = ahpp.Simulation(source, seed=0, threshold=threshold)
        result = simulation.advance(30, n_steps=30)
        run_of(simulation).policy.review()
        assert set(result["NA"] + result["NB"]) == {70000}
        assert (simulation.species(), simulation.report()["particles"]) == ({"B()": 70000}, 0)


# A rate for each way to draw a reactant. With p = 0 it is zero for some species, which then drop out of their pool.
SWITCHED = {
    "constant": ("A(s~0) -> A(s~1) twice", ""),
    "global": ("A(s~0) -> A(s~1) f()", "f() = exp(p)*q + p*Marked"),
    "at a molecule": ("A%m(s~0) -> A%m(s~1) f(m)", "f(m) = p + q*Marked(m)"),
    "in a complex": ("%m:A(s~0) -> %m:A(s~1) f(m)", "f(m) = p + q*Marked(m)"),
    "by class": ("%m:A(s~0) -> %m:A(s~1) f(m)", "f(m) = p + q*Marked(m)^Marked"),
    "saturating": ("A(s~0) -> A(s~1) Sat(p,half)", ""),
}


def switched(name):
    rule, function = SWITCHED[name]
    return model(
        "A(s~0~1,t~0~1~2)",
        "A(s~0,t~0) 2; A(s~0,t~1) 1; A(s~1,t~2) 2",
        f"{rule}; A(s~1) -> A(s~0) 1; A(t~0) -> A(t~1) 1; A(t~1) -> A(t~2) 1; A(t~2) -> A(t~0) 1",
        "Molecules Marked A(t~1)",
        parameters="p 0; q 1; twice 2*p; half 1+q",
        functions=function,
        population_maps=";".join(f"A(s~{s},t~{t}) -> P{s}{t}() 1" for s, t in product("01", "012")),
    )


CHANGES = [("p", 1.5), ("q", 0), ("p", 0), ("q", 2)]


@pytest.mark.parametrize("name", SWITCHED)
def test_derived_rules_follow_their_parameters_from_zero_to_more_and_back(name):
    oracle = Oracle(switched(name))
    simulation = ahpp.Simulation(oracle.model, seed=1, mode="static")
    for change in CHANGES:
        simulation.advance(simulation.time + 2)
        simulation.set_parameter(*change)
        oracle.set_parameters(dict([change]))
        assert offered(run_of(simulation)) == pytest.approx(oracle.propensities(state_of(run_of(simulation), oracle)))


@pytest.mark.parametrize("lumped", [False, True], ids=["particles", "populations"])
@pytest.mark.parametrize("name", SWITCHED)
def test_parameters_go_from_zero_to_more_and_back_under_a_warm_cache(name, lumped):
    source = switched(name)
    oracle = Oracle(source)
    keys = [oracle.species(parse_species(f"A(s~{s},t~{t})", source)) for s, t in product("01", "012")]

    def start(changes):
        simulation = ahpp.Simulation(source, seed=1, mode="particle")
        lump(run_of(simulation), oracle, keys if lumped else ())
        for change in changes:
            simulation.advance(simulation.time + 8)
            assert cached_outcomes(run_of(simulation)) or not lumped
            simulation.set_parameter(*change)
        return run_of(simulation)

    for done, change in enumerate(CHANGES, 1):
        oracle.set_parameters(dict([change]))
        run = start(CHANGES[:done])
        audit(run, oracle)
        found = engine_transitions(lambda done=done: start(CHANGES[:done]), oracle)
        assert same_rates(found, oracle.transitions(state_of(run, oracle)))


# One complex has all the matches of `bind`, and none of the events that free it changes the number of those.
STUCK = {
    "a cut": ("A(x,y!1).A(x,y!1) 1", "A(y!1).A(y!1) -> A(y) + A(y) 1"),
    "a deletion": ("A(x,y!1).B(a!1,a!2).A(x,y!2) 1", "B() -> 0 1 DeleteMolecules"),
    "a replacement": ("A(x,y!1).A(x,y!1) 1; B(a,a) 1", "A(y!1).A(y!1) + B(a,a) -> A(y!1).B(a!1,a) + A(y) 1"),
}


@pytest.mark.parametrize("lumped", [False, True], ids=["particles", "populations"])
@pytest.mark.parametrize(("name", "rate"), list(product(STUCK, ["1e4", "f()", "g()"])))
def test_a_silenced_rule_wakes_at_the_event_that_frees_it(name, rate, lumped):
    seeds, frees = STUCK[name]
    rules = f"bind: A(x) + A(x) -> A(x!1).A(x!1) {rate}; {frees}"
    functions = "f() = 5e3*N; g() = 1e4*(2+sin(time()))"
    oracle = Oracle(model("A(x,y); B(a,a)", seeds, rules, "Molecules N A()", functions=functions))
    first = oracle.initial_state()
    simulation = ahpp.Simulation(oracle.model, seed=1, mode="particle")
    run = run_of(simulation)
    keys = {key for state in (first, *oracle.successors(first)) for key, _ in state}
    lump(run, oracle, sorted(keys) if lumped else ())
    # The second time, an event among populations comes from the cache.
    for _ in range(2):
        events, was_silenced = simulation.events, False
        while simulation.events == events:
            was_silenced |= is_silenced(run)
            assert step(run)
            audit_silence(run, oracle)
        assert was_silenced
        assert offered(run)["bind"] > 0
        for key in keys:
            run.set_amount(oracle.pattern(key), dict(first).get(key, 0))


@pytest.mark.parametrize("change", [repack, lump_all, unlump])
def test_a_silenced_rule_wakes_after_a_change_of_representation(change):
    seeds, frees = STUCK["a cut"]
    source = model("A(x,y)", seeds, f"bind: A(x) + A(x) -> A(x!1).A(x!1) 1e9; {frees}")
    simulation = ahpp.Simulation(source, seed=1, threshold=1 if change is unlump else 9)
    assert is_silenced(provoke_silence(run_of(simulation)))
    change(run_of(simulation))
    simulation.advance(50)
    assert simulation.species() == {"A(x!1,y).A(x!1,y)": 1}
