"""Departures from a steady state that are far below the tolerance, and that a long implicit step would damp.

Each bound is at least 5 deviations of the noise, so a right method fails for under 1 set of seeds in 100,000.
"""

import numpy as np
import pytest

import ahpp
from tests.support import model

OBSERVABLES = "Molecules A A(); Molecules B B()"


def beside_sites(sites, seeds, rules, functions=""):
    """With a molecule whose 2^sites forms fill the bulk."""
    names = [f"s{i}" for i in range(sites)]
    types = f"A(); B(); R({','.join(f'{name}~0~1' for name in names)})"
    seeds += f"; R({','.join(f'{name}~0' for name in names)}) 1e9"
    rules += "".join(f"; R({name}~0) <-> R({name}~1) 1e3, 1e3" for name in names)
    return model(types, seeds, rules, OBSERVABLES, functions=functions)


@pytest.mark.parametrize("sites", [1, 5, 7])
def test_a_small_oscillation_keeps_its_size_and_its_phase(sites):
    rules = "A() -> A() + A() 10; A() + B() -> B() + B() 1e-14; B() -> 0 10"
    cycling = beside_sites(sites, "A() 1.0001e15; B() 1e15", rules)
    result = ahpp.simulate(cycling, t_end=2, n_steps=1, seed=1, method="leap")
    departure = [result[name][-1] / 1e11 - 1e4 for name in "AB"]
    assert departure == pytest.approx([np.cos(20), np.sin(20)], abs=0.05)


@pytest.mark.parametrize("sites", [1, 5])
def test_a_steady_state_that_turns_unstable_is_left(sites):
    rules = "A() + A() -> A() + A() + A() 2e-14*late(); A() -> 0 10*late()"
    poised = beside_sites(sites, "A() 1.00001e15", rules, "late() = if(time()>100,1,1e-9)")
    result = ahpp.simulate(poised, t_end=100.5, n_steps=1, seed=1, method="leap")
    assert result["A"][-1] - 1e15 == pytest.approx(1e10 * np.exp(5), rel=0.05)


def test_a_fast_cycle_keeps_its_noise_in_long_steps():
    """The six forms are multinomial. The bound on their slowest wave is 2% plus 5 deviations."""
    forms = range(6)
    cycle = model(
        f"R(s~{'~'.join(map(str, forms))})",
        "; ".join(f"R(s~{i}) 1e6" for i in forms),
        "; ".join(f"R(s~{i}) -> R(s~{(i + 1) % 6}) 1e3" for i in forms),
        "; ".join(f"Molecules R{i} R(s~{i})" for i in forms),
    )
    result = ahpp.simulate(cycle, t_end=600, n_steps=600, seed=1, method="leap")
    waves = np.exp(2j * np.pi * np.array(forms) / 6) @ [result[f"R{i}"][1:] for i in forms]
    assert np.mean(abs(waves) ** 2) == pytest.approx(6e6, rel=0.02 + 5 / np.sqrt(600))
    assert result.leaps < 1000
