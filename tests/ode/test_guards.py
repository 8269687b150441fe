"""What the solver's own error control would get wrong, against closed forms."""

import json
import signal
from ctypes import CFUNCTYPE, c_int
from math import e, exp, log, pi, sqrt
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ahpp
from ahpp.methods.ode import cvode, integrator, stepper
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.run import OdeRun, network_for
from tests.support import bngl, model, table

X = "Molecules X X()"
CLOCK = "Molecules t Clock()"
UNITS = [1e-24, 1e-12, 1, 1e12]
# Seven switches make 128 species, which is past the limit of the dense solver.
SWITCHES = (
    f"W({','.join(f's{i}~0~1' for i in range(7))})",
    f"W({','.join(f's{i}~0' for i in range(7))})",
    ";".join(f"W(s{i}~0) <-> W(s{i}~1) {i + 1}, 2" for i in range(7)),
)


def solved(seeds, rules, observables=X, functions="", *, t_end, n_steps=1, types="", **options):
    built = model(types, seeds, rules, observables, functions=functions)
    return ahpp.simulate(built, t_end=t_end, n_steps=n_steps, method="ode", **options)


def close(expected, rel=1e-5):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.fixture
def steps(monkeypatch):
    """Counts the solver's steps, with the pieces of their passages."""
    counted, run = [0], integrator.Integrator._run

    def counting(self, steps, target):
        before = self._work + steps.steps
        with monkeypatch.context() as patch:
            patch.setattr(integrator, "REVIEW_STEPS", 10**9)
            run(self, steps, target)
        counted[0] += self._work + steps.steps - before
        if self._work >= integrator.REVIEW_STEPS:
            self._review()

    monkeypatch.setattr(integrator.Integrator, "_run", counting)
    return counted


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


PULSES = {
    "exp(-((({t}-700)/0.01)^2))": 0.01 * sqrt(pi),
    "exp(-({t}-700)*({t}-700)*100)": 0.1 * sqrt(pi),
    "1/(1+({t}-700)*({t}-700)*1e8)": 1e-4 * pi,
    "(1+({t}-700)*({t}-700)*1e4)^-2": 0.005 * pi,
    "1+1/(1+({t}-700)*({t}-700)*100)": 1000 + 0.1 * pi,
    "1+1e7/(1+({t}-700)*({t}-700)*1e14)": 1000 + pi,
    "1+1e6*(ln(({t}-700)*({t}-700)+4e-12)-ln(({t}-700)*({t}-700)+1e-12))": 1000 + 2 * pi,
    "1+exp(-({t}-700)*({t}-700))": 1000 + sqrt(pi),
    "1/cosh(({t}-700)*100)": 0.01 * pi,
    "ln(1+1e-6/(1e-12+({t}-700)^2))": 2 * pi * (sqrt(1e-6 + 1e-12) - 1e-6),
    "(1+tanh(100*({t}-700)))*(1-tanh(100*({t}-702)))/4": 2,
    "1+tanh(100*({t}-700))-tanh(100*({t}-702))": 1004,
    "{t}/1000+tanh(100*({t}-700))-tanh(100*({t}-702))": 504,
    "{t}+exp(-(({t}-700)^2)/100)*5": 5e5 + 50 * sqrt(pi),
    "1/(1+exp(50*(700-{t})))/(1+exp(50*({t}-702)))": 2,
    "({t}/700)^900/(1+({t}/700)^900)/(1+({t}/730)^900)": 30 * (pi / 900) / np.sin(pi / 900),
    "((1+sin({t}/100-5))/2)^1e6": 2 * 200 * sqrt(pi / 1e6),
    "if(({t}-309)*(309.001-{t})>0,1000,0)": 1,
    "if({t}*{t}-620*{t}+96099<0,1,0)": 2,
    "if(sin({t})>cos(0.01),1,0)": 159 * 0.02,
    "max(0,1-({t}-700)*({t}-700)*1e4)": 0.04 / 3,
    "tfun([0,0.999,1],[0,0,1],u)": 2000 * 0.3 * sqrt(0.001) * 2 / 3,
}


@pytest.mark.parametrize("options", [{}, {"atol": 1e-10, "n_steps": 37}], ids=["derived", "given"])
@pytest.mark.parametrize("clock", ["time()", "t"])
@pytest.mark.parametrize("pulse", PULSES)
def test_no_pulse_is_stepped_over(pulse, clock, options):
    functions = f"u() = 1-(({clock}-500)/300)^2; f() = {pulse.format(t=clock)}"
    rules = "0 -> X() f(); 0 -> Clock() 1"
    found = solved("X() 0; Clock() 0", rules, f"{X}; {CLOCK}", functions, t_end=1000, **options)
    assert found["X"][-1] == pytest.approx(PULSES[pulse], abs=min(1e-4 * PULSES[pulse], 0.1))


def test_a_threshold_that_an_amount_only_just_tops_is_seen():
    """A is 2t - t^2, which the solver follows in steps of any length."""
    rules, functions = "0 -> A() g(); 0 -> X() f()", "g() = 2-2*time(); f() = if(A>1-1e-4,1,0)"
    assert solved("A() 0; X() 0", rules, f"{X}; Molecules A A()", functions, t_end=1.9)["X"][-1] == close(0.02, 1e-3)


@pytest.mark.parametrize("level", [35.5, 36.1, 7, 1e5 / 3])
def test_a_state_that_a_threshold_stops_is_beyond_it(level):
    functions = f"g() = if(A<{level},{level},0); f() = A>{level}"
    found = solved("A() 0; X() 0", "0 -> A() g(); 0 -> X() f()", f"{X}; Molecules A A()", functions, t_end=3)
    assert found["X"][-1] == close(2)


@pytest.mark.parametrize("start", [0, 1])
def test_a_trace_may_set_off_a_jump(start):
    functions = f"g() = if(time()>={start},1e-100,0); f() = if(X>0,1,0)"
    assert solved("X() 0; A() 1", "0 -> X() g(); A() -> X() f()", X, functions, t_end=3)["X"][-1] == close(
        1 - exp(start - 3)
    )


def test_two_sides_that_move_together_do_not_slow_the_run(steps):
    rules, observables = "0 -> A() g(); 0 -> B() g(); 0 -> X() f()", f"{X}; Molecules A A(); Molecules B B()"
    found = solved("A() 1.001; B() 1; X() 0", rules, observables, "g() = 2+sin(time()); f() = A*A>B*B", t_end=100)
    assert found["X"][-1] == close(100) and steps[0] < 3000


def test_a_window_on_a_decaying_amount_is_seen():
    functions = "f() = if((A-0.5)*(0.50001-A)>0,1,0)"
    found = solved("A() 1; X() 0", "A() -> 0 1; 0 -> X() f()", f"{X}; Molecules A A()", functions, t_end=5)
    assert found["X"][-1] == close(log(0.50001 / 0.5), 1e-3)


@pytest.mark.parametrize("law", ["MM(3,4)", "Hill(3,4,8)", "Sat(3,4)", "f()"], ids=["MM", "Hill", "Sat", "mratio"])
def test_ordinary_laws_need_no_more_steps_than_mass_action(steps, law):
    blocks = (
        "X() 1e4; E() 2",
        "X() + E() -> P() + E() {}; P() -> X() 1e-3",
        X,
        "f() = if(X>0,1/(1+mratio(1,2,-X/1e3)),0)/1e3",
    )
    solved(blocks[0], blocks[1].format(1e-3), *blocks[2:], t_end=1e4)
    plain, steps[0] = steps[0], 0
    solved(blocks[0], blocks[1].format(law), *blocks[2:], t_end=1e4)
    assert steps[0] < 4 * plain


@pytest.mark.parametrize("test", ["A>B", "A+1e-9>B", "floor(A-B+1e-9)+1"])
def test_a_comparison_that_intervals_cannot_settle_does_not_hold_up_the_run(test):
    rules, observables = "0 -> A() g(); 0 -> B() g(); 0 -> X() f()", f"{X}; Molecules A A(); Molecules B B()"
    found = solved("A() 0; B() 0; X() 0", rules, observables, f"g() = 1; f() = {test}", t_end=9)
    assert found["X"][-1] == pytest.approx(9 * ("+" in test))


def test_a_signal_is_answered_within_a_step_of_a_large_system(monkeypatch):
    """The handler raises inside the solver, which gives the step up. The run then goes on from the last one."""
    built = model(SWITCHES[0], f"{SWITCHES[1]} 1000", SWITCHES[2], "Molecules X W(s0~1)")
    calls = iter(range(10**9))
    monkeypatch.setattr(cvode, "_let_signals_in", lambda: next(calls) == 100 and signal.raise_signal(signal.SIGINT))
    simulation = ahpp.Simulation(built, method="ode")
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(1)
    assert next(calls) == 101 and 0 < simulation.time < 1
    assert simulation.advance(1)["X"][-1] == close(1000 / 3 * (1 - exp(-3)))


@pytest.mark.parametrize("rtol", [1e-8, 1e-9, 1e-10])
@pytest.mark.parametrize("unit", UNITS)
def test_a_try_beyond_a_jump_makes_nothing(unit, rtol):
    """G is 1.4 exp(-t^2/2), and X is made while it is in a window."""
    rules = f"0 -> Clock() {unit}; G() + Clock() -> Clock() {1 / unit}; A() -> A() + A() 1; A() -> X() f()"
    functions = f"f() = if(G>1.34*{unit} && G<1.36*{unit},3,0)"
    seeds, observables = f"X() 0; G() 1.4*{unit}; A() 1e6*{unit}; Clock() 0", f"{X}; Molecules G G()"
    found = solved(seeds, rules, observables, functions, t_end=1, n_steps=1000, rtol=rtol)
    start, end = (sqrt(2 * log(1.4 / level)) for level in (1.36, 1.34))
    assert not found["X"][found.times < start].any()
    assert found["X"][-1] == close(1.5e6 * unit * exp(start) * (1 - exp(2 * (start - end))), 2e-5)


def test_a_grown_network_sees_what_a_pulse_between_two_rows_did():
    rules = "A(r) + A(l) -> A(r!1).A(l!1) 1; X() -> Y() f()"
    observables, functions = (
        f"{X}; Molecules Y Y(); Species Two A(l,r!1).A(l!1,r)",
        "f() = if(time()>1 && time()<2,1,0)",
    )
    found = solved("A(l,r) 1; X() 1", rules, observables, functions, t_end=3)
    assert [found["X"][-1], found["Y"][-1]] == close([1 / e, 1 - 1 / e])


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
def test_a_law_beyond_a_threshold_that_a_state_slides_on_does_not_slow_the_run(steps, options):
    rules, functions = "0 -> A() g(); A() -> 0 1; 0 -> X() f()", "g() = if(A<100,1000,0); f() = A>100"
    found = solved("A() 0; X() 0", rules, f"{X}; Molecules A A()", functions, t_end=100, **options)
    assert found["A"][-1] == close(100) and steps[0] < 5000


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


def test_a_corner_that_is_passed_again_and_again_does_not_slow_the_run(steps):
    """A is exp(-t/20) sin(t), for a short part of the run."""
    rules, observables = "0 -> A() g(); 0 -> B() h(); 0 -> X() f()", f"{X}; Molecules A A(); Molecules B B()"
    functions = "on() = time()<600; g() = on()*(B-A/20); h() = -on()*(A+B/20); f() = on()*abs(A)"
    found = solved("A() 0; B() 1; X() 0", rules, observables, functions, t_end=1e7, atol=1e-10)
    assert found["X"][-1] == close(1 / np.tanh(pi / 40) / (1 + 1 / 400))
    assert steps[0] < 8200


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


def test_a_large_system_may_have_a_slope_that_is_undefined(monkeypatch):
    monkeypatch.setattr(integrator, "MOST_DENSE_RESCUE", 0)
    seeds, rules = f"{SWITCHES[1]} 1; X() 0; B() 0", f"{SWITCHES[2]}; 0 -> X() f(); 0 -> B() g()"
    found = solved(seeds, rules, f"{X}; Molecules B B()", "f() = 1+sqrt(B); g() = max(time()-1,0)", t_end=2)
    assert found["X"][-1] == close(2 + 0.5**1.5)


@pytest.mark.parametrize("law", ["1/(1+mratio(1,2,-X))", "if(X>5,sin(1e4*X),1)"])
def test_an_ordinary_step_is_looked_at_in_few_pieces(monkeypatch, steps, law):
    blocks = "X() 1", "X() -> 0 f()", X
    solved(*blocks, f"f() = {law}", t_end=5)
    plain, steps[0] = steps[0], 0
    monkeypatch.setattr(stepper, "PIECES_PER_STEP", 1)
    solved(*blocks, f"f() = {law}", t_end=5)
    assert steps[0] < 4 * plain


@pytest.mark.parametrize(("rate", "start"), [(1e3, 1), (1e6, 0), (1e6, 1), (1e9, 0)])
def test_a_strong_pump_that_a_threshold_stops_does_not_size_its_product(rate, start):
    functions = f"f() = if(X<1 && time()>={start} && time()<3,{rate},0)"
    found = solved("X() 0", "0 -> X() f(); X() -> 0 1", X, functions, t_end=6, n_steps=3)
    assert found["X"] == close([0, 1, exp(-1), exp(-3)])


def test_nor_does_one_that_its_product_represses():
    found = solved("X() 0", "0 -> X() f()", X, "f() = 1e12*exp(-X)", t_end=1)
    assert found["X"][-1] == close(log(1e12), 1e-6)


def test_a_dense_matrix_takes_over_where_the_solver_fails(monkeypatch):
    """The product that GMRES needs reports a failure."""
    pointer = cvode.Cvode._pointer
    failing = CFUNCTYPE(c_int)(lambda: -1)
    monkeypatch.setattr(cvode.Cvode, "_pointer", lambda *given: failing if given[1] == "multiply" else pointer(*given))
    found = solved(f"{SWITCHES[1]} 3", SWITCHES[2], "Molecules X W(s0~1)", t_end=1)
    assert found["X"][-1] == close(1 - exp(-3))


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(("law", "half"), [("1 TotalRate", 0), ("Sat(1,1e-12)", 1e-12), ("Sat(1,1e-9)", 1e-9)])
def test_the_steep_slope_of_a_law_near_zero_is_not_kept(law, half, is_large, options):
    seeds = "A(s~0) 1e-20; A(s~1) 1e-20; G() 1" + f"; {SWITCHES[1]} 1" * is_large
    rules = f"0 -> A(s~0) 2; G() -> G() + A(s~1) 3; G() -> 0 1; A() -> 0 {law}" + f"; {SWITCHES[2]}" * is_large
    found = solved(seeds, rules, "Molecules X A(s~1)", t_end=1, **options)

    def slopes(time, x):
        return np.array([2, 3 * exp(-time)]) - x / (half + x.sum())

    expected = solve_ivp(slopes, (0, 1), [1e-20, 1e-20], "DOP853", rtol=1e-9, atol=1e-25).y[1, -1]
    assert found["X"][-1] == close(expected, 2e-6)


def at_start(seeds, rules, functions="", observables=X, *, end=1.0, **tolerances):
    """An integrator that is ready for its first step. Its species are in the order of the seeds."""
    built = model("", seeds, rules, observables, functions=functions)
    network, accuracy = network_for(built), Accuracy.given(**tolerances)
    amounts = OdeRun(built, 0, network, accuracy).amounts
    made = integrator.Integrator(network.present(amounts).system, built.parameters, amounts, (0.0, end), accuracy)
    made._restart()
    return made


def first_event(made, end=1.0):
    made._stepper.run(end, 10_000)
    return made._stepper.event


def addresses(*arrays):
    return [each.ctypes.data for each in arrays]


def callbacks_of(made):
    """They take the address of an array as its handle."""
    return cvode.Callbacks(made._equations, made._watch, made._tolerances, int, int)


@pytest.mark.parametrize(("depth", "stands"), [(2, True), (100, False)])
def test_a_step_that_strays_far_below_zero_is_taken_again_in_part(depth, stands):
    made, accepted = at_start("X() 1", "X() -> 0 1", atol=1e-8), []
    made.advance(0.1)
    after = -depth * np.array(made._tolerances.allowed)
    made._meet(SimpleNamespace(after=after.data, stray=1, start=0.1, end=0.5, accept=accepted.append), stepper.NEGATIVE)
    assert (accepted, made._stop) == (([stepper.STRAYED], 1) if stands else ([], close(0.2)))


def test_one_flip_is_enough_for_a_ramp_where_the_solver_fails():
    made = at_start("X() 1", "0 -> X() f(); X() -> 0 1", "f() = if(X<1,10,0)", atol=1e-8)
    made._watch.flips[0] = 1
    made._recover(cvode.TOO_MUCH_WORK)
    assert made.system.ramps


@pytest.mark.parametrize(("law", "is_driven"), [("X-1", True), ("if(X>0,-1,0)", False), ("if(X<0,-1,0)", False)])
def test_an_amount_is_driven_below_zero_only_by_a_slope_on_both_sides(law, is_driven):
    made = at_start("X() 1", "0 -> X() f(); X() -> 0 1", f"f() = {law}")
    made._signs.stray(made._equations, 0.5, np.array([-1e-6]), np.array([1e-8]), 1)
    assert made._signs.bounded[0] == (not is_driven)


@pytest.mark.parametrize("time", [np.nextafter(1, 0), np.nextafter(2, 3)])
def test_a_rounded_time_does_not_show_the_solver_the_far_side_of_a_jump(time):
    callbacks = callbacks_of(at_start("X() 1", "0 -> X() f()", "f() = if(time()>=1 && time()<=2,3,5)"))
    callbacks.earliest, callbacks.latest = 1, 2
    x, slopes = np.ones(1), np.zeros(1)
    callbacks.derivatives(time, *addresses(x, slopes))
    assert slopes[0] == 3


@pytest.mark.parametrize(("instant", "allowed"), [(0, 1e-58), (1e-13, 1e-12)])
def test_what_has_fallen_far_has_its_floor_back_while_steps_close_in_on_a_jump(instant, allowed):
    made = at_start("X() 1", "X() -> 0 1")
    callbacks, x, weights = callbacks_of(made), np.ones(1), np.zeros(1)
    callbacks.weigh(*addresses(x, weights))
    x[0], made._tolerances.instant = 1e-50, instant
    callbacks.weigh(*addresses(x, weights))
    assert 1 / weights[0] == close(allowed)


def window_on_a_line(low, high, **tolerances):
    """A rises from 1 with the slope 1."""
    functions, observables = f"f() = if((A-{low})*({high}-A)>0,2,1)", "Molecules A A()"
    return at_start("A() 1; X() 0", "0 -> A() 1; 0 -> X() f()", functions, observables, **tolerances)


def test_a_flip_counts_though_only_the_passage_has_seen_it():
    made = window_on_a_line(1.5, 1.50001)
    assert first_event(made) == stepper.SWITCH and made._watch.flips[0] == 1


def test_no_window_is_looked_for_within_the_solvers_error():
    assert first_event(window_on_a_line(1.5, 1.50001, atol=10)) == stepper.NOTHING


def test_the_state_at_a_switch_shows_it_however_its_species_are_rounded():
    for level in np.linspace(2.1, 2.5, 12).tolist():
        rules, functions = "0 -> A(s~0) 1; A(s~0) -> A(s~1) 1; 0 -> X() f()", f"f() = if(A>{level},2,1)"
        made = at_start("A(s~0) 0.9; A(s~1) 1.1; X() 0", rules, functions, "Molecules A A()")
        assert first_event(made) == stepper.SWITCH
        made._stepper.read(made._stepper.good, False)
        assert made.amounts[:2].sum() > level


def test_a_step_over_the_crest_of_a_wave_is_taken_again():
    made = at_start("X() 0", "0 -> X() f()", "f() = 2+sin(time())", end=100.0, atol=1e6)
    assert first_event(made, 100.0) == stepper.TURN


def test_an_endless_slope_is_left_out_of_the_jacobian():
    made = at_start("X() 0", "0 -> X() f(); X() -> 0 2", "f() = 1+sqrt(X)")
    x, slopes, matrix = np.zeros(1), np.ones(1), np.zeros(1)
    callbacks_of(made).jacobian(0, *addresses(x, slopes, matrix))
    assert matrix[0] == -2


@pytest.mark.parametrize("law", ["exp(-(50-time())*(50-time()))", "1+tanh(time()-50)", "1/(1+(time()-50)^2)"])
def test_the_solver_stops_on_the_flank_of_a_smooth_pulse_in_time(law):
    assert 45 < at_start("X() 0", "0 -> X() f()", f"f() = {law}", end=100.0)._stop <= 50
