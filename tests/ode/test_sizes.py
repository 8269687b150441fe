"""The tolerance that is derived for each species, against closed forms."""

import json
from math import e, exp, log, sqrt
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.methods.ode import integrator
from tests.ode.solving import CLOCK, SWITCHES, UNITS, X, close, solved
from tests.support import bngl, model, table


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("beside", ["Clock() 0", "Clock() 1e9; $Source() 1"])
def test_binding_is_the_same_in_any_unit(unit, beside):
    rules = f"L(r) + X(l) <-> L(r!1).X(l!1) {1 / unit}, 1; 0 -> Clock() 1"
    found = solved(f"L(r) {2 * unit}; X(l) {unit}; {beside}", rules, "Molecules X X(l!+)", t_end=2, n_steps=4)
    decay, low, high = np.exp(-sqrt(8) * found.times), 2 - sqrt(2), 2 + sqrt(2)
    assert found["X"] == close(unit * 2 * (1 - decay) / (high - low * decay), 1e-6)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("law", "time"),
    [("1", 3), ("if(time()>1,1,0)", 2), ("if(t>1,1,0)", 2), ("if(t>2.5,1,if(t>1,1e-30,0))", 0.5)],
)
def test_synthesis_from_no_seeds_is_the_same_in_any_unit(unit, law, time):
    rules = f"0 -> X() f(); X() + X() -> 0 {1 / unit}; 0 -> Clock() 1"
    found = solved("", rules, f"{X}; {CLOCK}", f"f() = {unit}*{law}", t_end=3, types="X(); Clock()")
    assert found["X"][-1] == close(unit * np.tanh(time), 1e-6)


@pytest.mark.parametrize(
    ("seeds", "source", "functions", "start"),
    [
        ("X() 1e-40", "", "", 1e-40),
        ("X() 0", "0 -> X() 1e-40", "", 1e-40),
        ("X() 0; B() 0", "A() -> A() + B() 1e-20; B() -> X() 1e-21", "", 1e-40),
        ("X() 0", "0 -> X() f()", "f() = if(t>1,1e-40,0)", 1e-40 / e),
    ],
)
@pytest.mark.parametrize("is_large", [False, True])
def test_a_small_seed_that_grows_is_followed(seeds, source, functions, start, is_large):
    seeds, rules = f"A() 10; Clock() 0; {seeds}", f"X() -> X() + X() 1; 0 -> Clock() 1; {source}"
    types = f"A(); B(); X(); Clock(); {SWITCHES[0]}"
    if is_large:
        seeds, rules = f"{seeds}; {SWITCHES[1]} 1000", f"{SWITCHES[2]}; {rules}"
    found = solved(seeds, rules, f"{X}; {CLOCK}", functions, t_end=90, types=types)
    assert found["X"][-1] == close(start * exp(90), 1e-4)


REGROWTH = {
    "itself": ("X() -> X() + X() f()", 1),
    "by a law": ("0 -> X() g()", 1),
    "by a product": ("X() -> X() + Y() f(); Y() -> X() 1e9", 1),
    "by a complex": ("X() + S() -> Y() f(); Y() -> X() + X() 1e9", 1),
}


@pytest.mark.parametrize("way", REGROWTH)
def test_what_decays_far_grows_again(way):
    functions = "f() = if(t>150,2,0)" + "; g() = f()*X" * (way == "by a law")
    rules = f"X() -> 0 1; 0 -> Clock() 1; {REGROWTH[way][0]}"
    found = solved("X() 1; Y() 0; $S() 1; Clock() 0", rules, f"{X}; {CLOCK}", functions, t_end=300, n_steps=2)
    assert found["X"] == close([1, exp(-150), 1], 1e-3)


def test_what_feeds_a_cycle_is_followed_as_far():
    rules = "A() -> 0 1; A() -> A() + X() f(); X() -> X() + X() 1"
    found = solved("A() 1; X() 0", rules, X, "f() = if(time()>100,2,0)", t_end=200)
    assert found["X"][-1] == close(1, 1e-3)


def test_a_law_may_read_what_has_fallen_far():
    found = solved("A() 1; X() 0", "A() -> 0 1; 0 -> X() f()", f"{X}; Molecules A A()", "f() = A>1e-60", t_end=200)
    assert found["X"][-1] == close(60 * log(10))


def test_a_decay_that_leads_to_nothing_is_not_followed_for_long(steps):
    solved("X(l!1).L(r!1) 1", "X(l) + L(r) <-> X(l!1).L(r!1) 1, 1; L(r) -> 0 1; X(l) -> 0 1", t_end=1e4)
    assert steps[0] < 1500


@pytest.mark.parametrize("time", [30, 777, 1e4, 12345.6])
@pytest.mark.parametrize("more", ["", "+ X/1e30"], ids=["let go", "followed"])
def test_a_jump_may_feed_what_has_fallen_far(steps, time, more):
    rules, functions = "X() -> 0 1; 0 -> X() f(); 0 -> Clock() 1", f"f() = if(t>{time},1e6,0) {more}"
    found = solved("X() 1e-9; Clock() 0", rules, f"{X}; {CLOCK}", functions, t_end=time + 1)
    assert found["X"][-1] == close(1e6 * (1 - 1 / e)) and steps[0] < 20_000


@pytest.mark.parametrize("unit", UNITS)
def test_the_tolerance_follows_what_is_set(unit):
    built = model("", "X() 1; Y() 5", "X() + X() -> 0 k", X, parameters="k 0")
    simulation = ahpp.Simulation(built, seed=1)
    simulation.set_method("ode")
    simulation.advance(1)
    simulation.set_amount("X()", unit)
    simulation.set_parameter("k", 1 / unit)
    assert simulation.advance(4)["X"][-1] == close(unit / 4, 1e-6)
    assert json.loads(json.dumps(simulation.report()))["atol"] == close(1e-12 * min(unit, 5))
    simulation.set_method("ode", atol=1e-3)
    simulation.advance(5)
    assert simulation.report()["atol"] == 1e-3


@pytest.mark.parametrize("unit", UNITS)
def test_a_grown_network_is_the_same_in_any_unit(unit):
    rules, observables = f"X(r) + X(l) -> X(r!1).X(l!1) {1 / unit}", "Species One X(l,r); Species Two X(l,r!1).X(l!1,r)"
    found = solved(f"X(l,r) {unit}; Y() 1", rules, observables, t_end=1)
    assert [found["One"][-1], found["Two"][-1]] == close([unit / 4, unit / 8], 1e-3)


@pytest.mark.parametrize("beside", ["", "; $Source() 1; Y() 1"])
@pytest.mark.parametrize(("unit", "last"), [(1, 24), (1e-12, 20), (1e-24, 20), (1e12, 20)])
def test_a_steady_state_is_found_in_any_unit(act, unit, last, beside):
    """Counts end where BioNetGen's do, at the first row with 100 exp(-t) sqrt(2) / n < 1e-8."""
    text = bngl("", f"X() {100 * unit}; Z() 0{beside}", "X() -> Z() 1", X)
    act("simulate_ode({t_end=>100, n_steps=>25, steady_state=>1})", text=text)
    assert table("m.gdat")["time"][-1] == last


def test_a_steady_state_waits_for_a_scarce_family_beside_counts(act):
    text = bngl("", "X() 1e-12; Z() 0; A() 100; B() 0", "X() -> Z() 1; A() -> B() 100", X)
    act("simulate_ode({t_end=>100, n_steps=>25, steady_state=>1})", "--report r.json", text=text)
    assert table("m.gdat")["time"][-1] == 20
    assert json.loads(Path("r.json").read_text())["atol"] < 1e-20


@pytest.mark.parametrize("unit", [1e-24, 1e-12, 1])
@pytest.mark.parametrize(
    ("source", "law", "time"),
    [
        ("0 -> X(l,r) f()", "1", 3),
        ("0 -> X(l,r) f()", "if(time()>1,1,0)", 2),
        ("G() -> G() + X(l,r) f()", "1e-6", 3),
    ],
)
def test_a_grown_network_follows_a_scarce_synthesis_beside_abundant_seeds(source, law, time, unit):
    """The number of chains follows n' = 1 - n^2, in the unit."""
    rules = f"X(r) + X(l) -> X(r!1).X(l!1) {1 / unit}; {source}"
    built = model("X(l,r); G(); M()", "G() 1e6", rules, "Species Chains X()", functions=f"f() = {unit}*{law}")
    simulation = ahpp.Simulation(built, method="ode")
    found = simulation.advance(3, n_steps=3)
    assert found.times.tolist() == [0, 1, 2, 3]
    assert found["Chains"][-1] == close(unit * np.tanh(time), 1e-3)
    assert simulation.report()["grown"] and simulation.report()["atol"] <= 1e-8 * unit


@pytest.mark.parametrize("observables", [X, ""], ids=["observed", "in nothing"])
def test_a_product_that_comes_late_is_not_sized_by_an_abundant_bystander(observables):
    rules, seeds = f"{SWITCHES[2]}; 0 -> X() f()", f"{SWITCHES[1]} 1; X() 0; $S() 1e11"
    built = model("", seeds, rules, f"Molecules On W(s0~1); {observables}", functions="f() = if(On>0.1 && On<0.2,1,0)")
    simulation = ahpp.Simulation(built, method="ode")
    simulation.advance(1)
    assert simulation.amount("X()") == close(log(0.7 / 0.4) / 3)


def test_the_reactant_of_a_law_that_is_yet_to_wake_has_its_own_size():
    """It is a vanishing part of the only observable."""
    rules = f"{SWITCHES[2]}; 0 -> X(s~1) 1e-9; X(s~1) -> 0 f()"
    types, seeds = f"X(s~0~1); {SWITCHES[0]}", f"{SWITCHES[1]} 1; X(s~0) 1e12"
    built = model(types, seeds, rules, X, functions="f() = if(time()>10,1,0)")
    simulation = ahpp.Simulation(built, method="ode")
    simulation.advance(13)
    assert simulation.amount("X(s~1)") == close(1e-9 * (1 + 9 * exp(-3)))


def test_rtol_is_eased_only_for_what_is_a_minor_part_of_everything(monkeypatch):
    """Three states are scarce. But an observable counts r alone, and x is all that one law will act on."""
    monkeypatch.setattr(integrator, "MOST_ALIKE", 100)
    seeds = f"{SWITCHES[1]} 1000; Q(s~b) 1; Q(s~m) 1e-9; Q(s~r) 1e-9; Q(s~x) 1e-9; S() 0"
    rules, observables = f"{SWITCHES[2]}; Q(s~x) + S() -> 0 1", "Molecules Rare Q(s~r); Molecules All Q()"
    simulation = ahpp.Simulation(model("", seeds, rules, f"{observables}; Molecules On W(s0~1)"), method="ode")
    found = simulation.advance(3, n_steps=30)
    assert found["On"] == close(1000 / 3 * (1 - np.exp(-3 * found.times)), 1e-6)
    run = simulation._run
    eased = {str(run.network.pattern(i)): rtol for i, rtol in enumerate(run._integrator._tolerances.rtols)}
    assert [eased[f"Q(s~{state})"] for state in "mrx"] == close([1e-5, 1e-8, 1e-8])


@pytest.mark.parametrize("more", ["", "0 -> X() never()"])
@pytest.mark.parametrize("partner", [0, 1])
def test_what_decays_far_grows_again_on_a_partner_that_comes_later(partner, more):
    rules = f"X() -> 0 1; X() + S() -> X() + X() 2e-12; 0 -> S() 1e12*f(); S() -> 0 1; {more}"
    functions = "f() = time()>100; never() = time()>1000"
    found = solved(f"X() 1; S() {1e12 * partner}", rules, X, functions, t_end=200)
    assert found["X"][-1] == close(exp(2 * partner - 2), 1e-3)


def test_a_grown_network_follows_what_is_made_from_something_made():
    def chains(unit):
        rules = f"X(r) + X(l) -> X(r!1).X(l!1) {1 / unit}; M() -> M() + X(l,r) {unit}; 0 -> M() 1"
        return solved("G() 1e6", rules, "Species Chains X()", t_end=2, types="X(l,r); G(); M()")["Chains"][-1] / unit

    assert chains(1e-20) == close(chains(1), 2e-3)


def test_fast_decays_that_hold_up_the_run_are_let_go(steps):
    """Each could multiply again, so each would be followed through 200 orders of magnitude."""
    seeds = ";".join(f"Y{i}() 1" for i in range(12))
    rules = ";".join(f"Y{i}() -> 0 {3**i}*f(); Y{i}() -> Y{i}() + Y{i}() g()" for i in range(12))
    functions = "f() = if(time()>1000,1e4,0); g() = time()>2000"
    found = solved(f"X() 0; {seeds}", f"0 -> X() 1; {rules}", X, functions, t_end=1001)
    assert found["X"][-1] == close(1001) and steps[0] < 30_000


@pytest.mark.parametrize(("rate", "start"), [(1e3, 1), (1e6, 0), (1e6, 1), (1e9, 0)])
def test_a_strong_pump_that_a_threshold_stops_does_not_size_its_product(rate, start):
    functions = f"f() = if(X<1 && time()>={start} && time()<3,{rate},0)"
    found = solved("X() 0", "0 -> X() f(); X() -> 0 1", X, functions, t_end=6, n_steps=3)
    assert found["X"] == close([0, 1, exp(-1), exp(-3)])


def test_nor_does_one_that_its_product_represses():
    found = solved("X() 0", "0 -> X() f()", X, "f() = 1e12*exp(-X)", t_end=1)
    assert found["X"][-1] == close(log(1e12), 1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("n_steps", [1, 8])
def test_a_burst_on_the_far_tail_of_a_law_is_resolved(unit, n_steps):
    """The law starts at 2e-10 and is gone within 0.05, long before H has come to its size."""
    seeds, rules = f"U() {unit}; V() 0; H() 0; X() 0", f"U() <-> V() 3, 1; 0 -> H() {0.1 * unit}; H() -> X() f()"
    law = f"f() = 1+tanh((U/{unit}-1.23001)/0.02)"
    found = solved(seeds, rules, f"{X}; Molecules U U()", law, t_end=4, n_steps=n_steps)
    times = np.linspace(0, 0.2, 20001)
    flux = 0.1 * times * 2 / (1 + np.exp((1.23001 - 0.25 - 0.75 * np.exp(-4 * times)) / 0.01))
    assert found["X"][-1] == close(unit * flux.sum() * times[1])


@pytest.mark.parametrize("n_steps", [1, 2000])
@pytest.mark.parametrize("is_large", [False, True])
def test_what_is_made_before_one_reactant_is_gone_and_the_other_has_come_is_resolved(n_steps, is_large):
    seeds = "A() 1; B() 0; C() 0; D() 0; X() 0"
    rules = "A() -> 0 1000; 0 -> B() 1; B() -> B() + C() 1; C() -> C() + D() 1; A() + D() -> A() + D() + X() 1"
    types = f"A(); B(); C(); D(); X(); {SWITCHES[0]}"
    if is_large:
        seeds, rules = f"{seeds}; {SWITCHES[1]} 1000", f"{SWITCHES[2]}; {rules}"
    found = solved(seeds, rules, t_end=4, n_steps=n_steps, types=types)
    x = 1000 * found.times
    assert found["X"] == pytest.approx(1e-12 * (1 - np.exp(-x) * (1 + x + x**2 / 2 + x**3 / 6)), rel=0, abs=1e-17)
