"""Pulses, thresholds and corners in a law, which the solver's own error control would step over."""

from math import e, exp, log, pi, sqrt

import numpy as np
import pytest

from ahpp.methods.ode import stepper
from tests.ode.solving import CLOCK, UNITS, X, close, solved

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


def test_a_corner_that_is_passed_again_and_again_does_not_slow_the_run(steps):
    """A is exp(-t/20) sin(t), for a short part of the run."""
    rules, observables = "0 -> A() g(); 0 -> B() h(); 0 -> X() f()", f"{X}; Molecules A A(); Molecules B B()"
    functions = "on() = time()<600; g() = on()*(B-A/20); h() = -on()*(A+B/20); f() = on()*abs(A)"
    found = solved("A() 0; B() 1; X() 0", rules, observables, functions, t_end=1e7, atol=1e-10)
    assert found["X"][-1] == close(1 / np.tanh(pi / 40) / (1 + 1 / 400))
    assert steps[0] < 8200


@pytest.mark.parametrize("law", ["1/(1+mratio(1,2,-X))", "if(X>5,sin(1e4*X),1)"])
def test_an_ordinary_step_is_looked_at_in_few_pieces(monkeypatch, steps, law):
    blocks = "X() 1", "X() -> 0 f()", X
    solved(*blocks, f"f() = {law}", t_end=5)
    plain, steps[0] = steps[0], 0
    monkeypatch.setattr(stepper, "PIECES_PER_STEP", 1)
    solved(*blocks, f"f() = {law}", t_end=5)
    assert steps[0] < 4 * plain


@pytest.mark.parametrize(("when", "rate"), [(1.5, 2.6), (1.5, 1.4), (1.78, 1.3), (1.22, 2.5), (2.47, 2.1)])
def test_no_step_across_a_jump_passes_by_chance(when, rate):
    """With these, the solver cuts a step to just the length at which its estimate of the error vanishes."""
    rules, law = "X() -> X() + X() f(); 0 -> Clock() 1", f"f() = if(t<{when},2,{rate})"
    found = solved("X() 1; Clock() 0", rules, f"{X}; {CLOCK}", law, t_end=3)
    assert found["X"][-1] == close(exp(2 * when + rate * (3 - when)), 4e-6)
