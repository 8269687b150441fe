"""Laws at the edge of where they are defined, and runs that the solver cannot simply make."""

import numpy as np
import pytest

import ahpp
from tests.ode.solving import X, close, solved
from tests.support import DECAY, quietly


def test_a_law_may_be_undefined_while_its_reactant_is_absent():
    found = solved("X() 1; A() 0", "A() -> 0 f(); X() -> 0 1", f"{X}; Molecules A A()", "f() = 1/A", t_end=1)
    assert found["X"][-1] == close(1 / np.e)


def test_a_slope_may_be_undefined_at_the_start():
    rules, observables = "0 -> X() f(); A() -> 0 1; X() -> 0 1e6", f"{X}; Molecules A A(); Molecules B B()"
    found = solved("X() 0; A() 1; B() 0", rules + "; B() -> A() 1", observables, "f() = 1e6*(A+sqrt(B))", t_end=1)
    assert found["X"][-1] == close(1 / np.e)


def test_a_row_may_lie_too_close_to_the_start_for_a_step():
    simulation = ahpp.Simulation(quietly(DECAY), method="ode")
    simulation.advance(1)
    assert simulation.advance(times=[np.nextafter(1, 2), 2]).times[-1] == 2


def test_more_digits_than_there_are():
    with pytest.raises(ahpp.SimulationError, match="more digits"):
        solved("X() 1", "X() -> 0 1", t_end=1, rtol=1e-20)


@pytest.mark.parametrize("options", [{}, {"atol": 1e-8}])
def test_a_state_slides_along_a_threshold_that_grows(options):
    functions = "f() = if(X<exp(time()),10*exp(time()),0)"
    found = solved("X() 0", "0 -> X() f(); X() -> 0 1", X, functions, t_end=20, n_steps=4, **options)
    assert found["X"][1:] == close(np.exp(found.times[1:]))


@pytest.mark.parametrize("law", ["f()", "g()"])
def test_two_sides_may_differ_by_rounding_alone(law):
    """B follows A so closely that the sign of their difference is noise."""
    rules = f"0 -> A() 1; 0 -> B() 0.3; 0 -> B() 0.7; 0 -> X() {law}"
    observables, functions = f"{X}; Molecules A A(); Molecules B B()", "f() = 1+abs(A-B); g() = 1+if(A>B,A-B,0)"
    assert solved("X() 0; A() 1; B() 1", rules, observables, functions, t_end=1000)["X"][-1] == close(1000)
