"""Amounts that must stay at 0, above it, or constant, whatever the solver's error."""

from math import e, exp

import numpy as np
import pytest

import ahpp
from tests.ode.solving import CLOCK, SWITCHES, X, close, solved
from tests.support import bngl, model, table


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}, {"atol": 1e-6, "rtol": 1e-4}])
@pytest.mark.parametrize("t_end", [1e14, 1e18])
def test_robertsons_reactions_stay_at_zero_or_above(options, t_end):
    rules = "A() -> B() 0.04; B() + B() -> X() + B() 3e7; B() + X() -> A() + X() 1e4"
    observables = f"{X}; Molecules A A(); Molecules B B()"
    found = solved("A() 1; B() 0; X() 0", rules, observables, t_end=t_end, n_steps=50, **options)
    assert min(found["A"].min(), found["B"].min()) >= 0
    assert found["X"][1:] == pytest.approx(1, abs=100 * options.get("atol", 1e-8))


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
@pytest.mark.parametrize(
    ("seeds", "rules", "law", "expected"),
    [
        ("X() 1", "0 -> X() f()", "-1", lambda t: 1 - t),
        ("X() 0", "0 -> X() f()", "time()-3", lambda t: t * t / 2 - 3 * t),
        ("X() 0", "0 -> X() f()", "cos(time())", np.sin),
        ("X() 1.1", "X() -> 0 f()", "1/X", lambda t: 1.1 - t),
        ("X() 0; A() 1", "0 -> A() f(); A() -> A() + X() 1", "-1", lambda t: t - t * t / 2),
        ("X() 0; A() -1", "A() -> X() f()", "1", lambda t: np.exp(-t) - 1),
    ],
)
def test_an_amount_that_the_equations_take_below_zero_goes_there(seeds, rules, law, expected, options):
    found = solved(seeds, rules, X, f"f() = {law}", t_end=8, n_steps=16, **options)
    assert found["X"] == pytest.approx(expected(found.times), abs=1e-5)


EPIDEMIC = "0 -> S() 5e3; S() -> 0 0.002; S() + X() -> X() + X() 5e-7; X() -> R() 0.1"


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("source", "law"),
    [
        ("", "0"),
        ("S() -> X() k", "0"),
        ("S() -> X() f()", "if(time()>400,1,0)"),
        ("S() -> X() f()", "Gone"),
        ("S() + R() -> X() 1", "0"),
        ("0 -> X() f()", "abs(Total-100)"),
        ("0 -> X() f()", "Total-100"),
    ],
)
def test_what_is_absent_stays_so(source, law, is_large, options):
    seeds, rules = "X() 0; S() 1e6; R() 0; U(s~0) 100", f"U(s~0) <-> U(s~1) 3, 1; {EPIDEMIC}; {source}"
    if is_large:
        seeds, rules = f"{seeds}; {SWITCHES[1]} 1000", f"{SWITCHES[2]}; {rules}"
    observables = f"{X}; Molecules Gone R(); Molecules Total U()"
    types = f"X(); S(); R(); U(s~0~1); {SWITCHES[0]}"
    built = model(types, seeds, rules, observables, functions=f"f() = {law}", parameters="k 0")
    assert not ahpp.simulate(built, t_end=365, n_steps=5, method="ode", **options)["X"].any()


@pytest.mark.parametrize("amount", [0, 1e-20, 0.3])
def test_a_fixed_species_does_not_drift(amount):
    rules = "L(r) + R(l) <-> L(r!1).R(l!1) 0.01, 0.1; 0 -> R(l) 100; R(l) -> 0 0.01"
    simulation = ahpp.Simulation(model("", f"$L(r) {amount}; R(l) 5e4", rules), method="ode")
    simulation.advance(200)
    assert simulation.amount("L(r)") == amount


TOTALS = "Molecules Total A(); Molecules Off A(s~0); Molecules On A(s~1); Molecules B B(); Molecules C C()"
EDGES = [
    "Total>=100 && Total<=100",
    "Off+On==100",
    "(Off+On)/4==25 && 2*Off==200-On*2",
    "B-C==0 && B>=C && -B>=-C",
    "floor(Total)==100 && ceil(Total)==100",
    "Total-Both==-7",
]


def edge_model(condition, more="", *, is_large=False):
    seeds = "A(s~0) 100; B() 30; C() 30; X() 0; E() 0; $F() 7"
    rules = f"A(s~0) <-> A(s~1) 3, 1; B() + C() <-> D() 0.1, 1; 0 -> X() f(); {more}"
    if is_large:
        seeds, rules = (
            f"{seeds}; {SWITCHES[1]} 1000",
            f"{SWITCHES[2]}; A(s~0) + W(s0~1) -> A(s~1) + W(s0~1) 0.1; {rules}",
        )
    types = f"A(s~0~1); B(); C(); D(); E(); F(); X(); {SWITCHES[0]}"
    observables = f"{X}; {TOTALS}; Molecules Both A(), F()"
    functions = f"f() = if({condition},1,0); late() = if(time()>50,1,0); excess() = if(Total>100,1,0)"
    return types, seeds, rules, observables, {"functions": functions, "parameters": "k 0"}


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("condition", EDGES)
def test_a_conserved_total_stays_on_its_threshold(condition, is_large):
    *blocks, more = edge_model(condition, is_large=is_large)
    simulation = ahpp.Simulation(model(*blocks, **more), method="ode")
    for time in range(5, 55, 5):
        found = simulation.advance(time, n_steps=3)
        assert (found["Total"] == 100).all() and found["f"].all()
        simulation.set_parameter("k", time)
    assert found["X"][-1] == close(50)


@pytest.mark.parametrize("loss", ["A() -> 0 k", "A() + E() -> E() 1", "A() -> 0 late()", "A() -> 0 excess()"])
def test_a_total_is_conserved_while_nothing_takes_from_it(loss):
    *blocks, more = edge_model("Total==100", loss)
    simulation = ahpp.Simulation(model(*blocks, **more), method="ode")
    simulation.set_amount("A(s~0)", 100 + 3e-14)
    assert simulation.advance(50)["X"][-1] == close(50)
    simulation.set_amount("E()", 1)
    simulation.set_parameter("k", 1)
    assert simulation.advance(52)["Total"][-1] == close(100 if "excess" in loss else 100 / e**2)


@pytest.mark.parametrize("clock", ["time()", "t"])
@pytest.mark.parametrize(("law", "lost"), [("if({}>5,1,0)", 2), ("max({}-5,0)", 2), ("{}^3/343", 7 / 4)])
def test_a_total_is_let_go_when_a_law_wakes(clock, law, lost):
    rules = "X(s~0) <-> X(s~1) 3, 1; X() -> 0 f(); 0 -> Clock() 1"
    found = solved("X(s~0) 100; Clock() 0", rules, f"{X}; {CLOCK}", f"f() = {law.format(clock)}", t_end=7)
    assert found["X"][-1] == close(100 * exp(-lost))


def test_stop_if_and_later_actions_read_a_conserved_total_as_it_is(act):
    *blocks, more = edge_model("Total==100", is_large=True)
    runs = (
        f'simulate_ode({{t_end=>{t}, n_steps=>9, continue=>{int(t > 1)}, stop_if=>"Total!=100"}})' for t in (1, 2, 3)
    )
    assert "came true" not in act("\n".join(runs), text=bngl(*blocks, **more))
    assert table("m.gdat")["X"][-1] == close(3)


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
@pytest.mark.parametrize("law", ["1", "1 TotalRate", "Sat(1,1e-9)", "Hill(1,1e-9,2)", "f()"])
def test_what_runs_out_stays_at_zero_and_makes_no_more_than_there_was(law, options):
    observables, functions = f"{X}; Molecules Y Y()", "f() = 1/sqrt(X*X+1e-18)"
    found = solved("X() 1; Y() 0", f"X() -> Y() {law}", observables, functions, t_end=100, n_steps=500, **options)
    assert found["X"].min() >= 0
    assert found["Y"][-1] == close(1, 1e-6)


def test_a_root_may_read_what_the_solvers_error_takes_below_zero():
    rules, observables = "A() -> 0 1; 0 -> X() f()", f"{X}; Molecules A A()"
    found = solved("A() 1; X() 0", rules, observables, "f() = A^1.5", t_end=1000, atol=1e-8)
    assert found["X"][-1] == close(2 / 3)
