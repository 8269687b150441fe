"""The guards within a step and in the linear solver, each on a state that needs it."""

import signal
from ctypes import CFUNCTYPE, c_int
from math import exp
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ahpp
from ahpp.kinetics.preconditioner import Preconditioner
from ahpp.methods.ode import cvode, integrator, stepper
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.run import OdeRun, network_for
from tests.ode.solving import SWITCHES, X, close, solved
from tests.support import model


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


def test_a_large_system_may_have_a_slope_that_is_undefined(monkeypatch):
    monkeypatch.setattr(integrator, "MOST_DENSE_RESCUE", 0)
    seeds, rules = f"{SWITCHES[1]} 1; X() 0; B() 0", f"{SWITCHES[2]}; 0 -> X() f(); 0 -> B() g()"
    found = solved(seeds, rules, f"{X}; Molecules B B()", "f() = 1+sqrt(B); g() = max(time()-1,0)", t_end=2)
    assert found["X"][-1] == close(2 + 0.5**1.5)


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
    if made._stepper.event == stepper.KINK:  # The step is taken again.
        made._move(made._stepper, made._stepper.good, back=True)
        made._restart()
        return first_event(made, end)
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


def test_the_preconditioner_turns_to_the_order_that_costs_less():
    """Brief states hang from one that lasts, so only the order that starts with them is exact."""
    made = at_start("A() 1; B() 1; C() 1; X() 1", "X() <-> A() 1, 1e3; X() <-> B() 2, 1e4; X() <-> C() 1, 1e5")
    equations, given = made._equations, np.array([1.0, 2, 3, 4])
    equations.linearise(0, given.data)
    preconditioner, solution, product = Preconditioner(equations), np.zeros(4), np.zeros(4)

    def is_exact_after(solves):
        for _ in range(solves):
            preconditioner.solve(given.data, solution.data)
        preconditioner.factorise(0.5)
        preconditioner.solve(given.data, solution.data)
        equations.multiply(solution.data, product.data)
        return solution - 0.5 * product == close(given, 1e-9)

    assert [is_exact_after(solves) for solves in (0, 2, 10, 12, 30)] == [False, False, True, True, False]
