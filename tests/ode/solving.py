"""What the tests of the solver's guards share."""

import pytest

import ahpp
from tests.support import model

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
