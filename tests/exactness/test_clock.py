"""The loop turns its random numbers into times, choices and thinnings as the direct method says."""

from itertools import accumulate
from random import Random

import pytest

import ahpp
from tests.exactness.audit import offered
from tests.exactness.explorer import TIME, scripted_turn, state_of, thinned_transitions
from tests.exactness.runs import is_silenced, next_numbers, restored, run_of, starter, step, window_end
from tests.oracle import Oracle
from tests.support import model


def test_each_random_number_is_used_once_across_the_blocks_in_which_they_are_drawn():
    run = run_of(ahpp.Simulation(model("A()", "$A() 1", "rare: A() -> 0 1; often: A() -> 0 3"), seed=1))
    used, rare = [], 0
    for _ in range(3000):
        (wait, share, _), before = next_numbers(run), run.time
        step(run)
        rare += share < 0.25
        assert (run.time, run.tally().firings["rare"]) == (before + wait / 4, rare)
        used += [wait, share]
    assert len(set(used)) == len(used)


# Interval arithmetic finds no bound on the last rate over a wide window, though it has no pole.
OF_TIME = ("2", "1+sin(5*time())", "exp(-time())", "if(time()<2,0.01,time())", "1/(time()*time()-2*time()+1.5)")


@pytest.mark.parametrize("rates", [OF_TIME, OF_TIME[3:4], OF_TIME[::-1]], ids=["all", "alone", "reversed"])
def test_each_turn_waits_for_the_bound_and_accepts_the_true_share_of_it(rates):
    functions = ";".join(f"f{i}() = {rate}" for i, rate in enumerate(rates))
    rules = ";".join(f"A() -> 0 f{i}()" for i in range(len(rates)))
    oracle, rng = Oracle(model("A()", "$A() 3", rules, functions=functions)), Random(0)
    run = run_of(ahpp.Simulation(oracle.model, seed=0, mode="particle"))
    state, kinds = oracle.initial_state(), set()
    for _ in range(400):
        wait, share, chance = rng.expovariate(1), rng.random(), rng.random()
        bounds, (firings, nulls, *_) = offered(run), run.tally()
        total, start, end = sum(bounds.values()), run.time, window_end(run)
        scripted_turn(run, wait, [share, chance])
        if wait >= total * (end - start):
            kinds.add("window")
            assert run.time == end > start
        else:
            assert run.time == pytest.approx(start + wait / total, rel=1e-14)
            true = oracle.propensities(state, run.time)
            assert all(true[name] <= bound * (1 + 1e-12) for name, bound in bounds.items())
            sums = zip(bounds, accumulate(bounds.values()), strict=True)
            name = next(name for name, passed in sums if passed > share * total)
            accepted = chance * bounds[name] < true[name]
            kinds.add(accepted)
            firings[name] += accepted
            nulls += not accepted
        assert run.tally()[:2] == (firings, nulls)
    assert kinds == {"window", True, False}


@pytest.mark.parametrize("lumped", [False, True], ids=["particles", "populations"])
@pytest.mark.parametrize(
    ("rule", "function"),
    [
        ("%c:A(s~0) -> %c:A(s~1) f(c)", "f(c) = (1 + 2*Up(c))^time()"),
        ("B() + %c:A(s~0) -> %c:A(s~1) f(c)", "f(c) = 2 + sin(3*time() + Up(c))"),
        ("%c:A(s~0,t~0) + %d:A(s~0,t~1) -> %c:A(s~1,t~0) + %d:A(s~0,t~1) f(c,d)", "f(c,d) = Up(c) + Up(d)*time()"),
    ],
    ids=["one reactant", "second reactant", "both reactants"],
)
def test_a_local_rate_that_reads_the_time_is_thinned_class_by_class(rule, function, lumped):
    seeds = "A(s~0,t~0,t~0) 1; A(s~0,t~1,t~1) 1; B() 1"
    if "%d" in rule:
        seeds = "A(s~0,t~0,t~2) 1; A(s~0,t~1,t~1) 1; A(s~0,t~1,t~2) 1"
    oracle = Oracle(model("A(s~0~1,t~0~1~2,t~0~1~2); B()", seeds, rule, "Molecules Up A(t~1)", functions=function))
    state = oracle.initial_state()
    found = thinned_transitions(starter(oracle, state, dict(state) if lumped else ()), oracle, 1.0)
    assert found == pytest.approx(oracle.transitions(state, TIME), rel=1e-5)


@pytest.mark.parametrize("change", [("set_parameter", "k", 1e3), ("set_amount", "A()", 10**9)], ids=lambda c: c[0])
def test_a_change_from_outside_draws_the_next_time_again(change):
    simulation = ahpp.Simulation(model("A()", "$A() 1", "A() -> 0 k", parameters="k 1e-6"), seed=1)
    assert simulation.advance(1).events == 0
    getattr(simulation, change[0])(*change[1:])
    wait = next_numbers(run_of(simulation))[0] / 1e3
    assert simulation.advance(1 + 0.999 * wait).events == 0
    assert simulation.advance(1 + 1.000001 * wait).events == 1


def test_a_rule_that_is_silenced_in_a_snapshot_still_wakes():
    rules = "A(x) + A(x) -> A(x!1).A(x!1) 1e6; A(y!1).A(y!1) -> A(y) + A(y) 1"
    oracle = Oracle(model("A(x,y)", "A(x,y!1).A(x,y!1) 1", rules))
    run = run_of(ahpp.Simulation(oracle.model, seed=1))
    run.advance(1e-3)
    assert is_silenced(run)
    twin = restored(run)
    for each in (run, twin):
        each.advance(50)
    assert (state_of(twin, oracle), twin.tally()) == (state_of(run, oracle), run.tally())
    assert twin.events() == 2
