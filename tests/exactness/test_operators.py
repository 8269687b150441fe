"""Each operator has the oracle's value, and the bound on it over a window of time is below none of its values there."""

from contextlib import suppress
from random import Random

import numpy as np
import pytest

import ahpp
from tests.exactness.audit import ceilings, functions_at
from tests.exactness.runs import run_of
from tests.oracle.arithmetic import Evaluator
from tests.oracle.random_expressions import FORMS, PARAMETERS, nested, plain_uses
from tests.support import EFFORT, model

# The quarters hit every knot, tie and zero of a plain operand, and the rest hit the crests of sin and cos.
TIMES = np.unique([*np.arange(-20, 21) / 4, *np.arange(-6, 7) * np.pi / 4]).tolist()


def true_values(source, body):
    """NaN where the expression has no finite value."""
    evaluator, values = Evaluator(source), np.full(len(TIMES), np.nan)
    for i, evaluator.time in enumerate(TIMES):
        with suppress(ArithmeticError, ValueError):
            values[i] = evaluator.value(body)
    return np.where(np.isfinite(values), values, np.nan)


def check(expressions, rng):
    """The bound on an expression's negation is that on its low end, which other operators go on to use."""
    functions = ";".join(f"f{i}() = {text}; g{i}() = -f{i}()" for i, text in enumerate(expressions))
    rules = ";".join(f"A() -> 0 f{i}(); A() -> 0 g{i}()" for i in range(len(expressions)))
    source = model("A()", "A() 0", rules, parameters=PARAMETERS, functions=functions)
    simulation = ahpp.Simulation(source.with_parameters({"half": 0.9}), seed=0)
    simulation.set_parameter("half", source.parameters["half"])
    run = run_of(simulation)
    expected = np.array([true_values(source, function.body) for function in source.functions[::2]])
    found = np.array([functions_at(run, time)[::2] for time in TIMES]).T
    defined = ~np.isnan(expected)
    wrong = defined & ~np.isclose(found, expected, rtol=1e-9, atol=1e-12)
    assert not [(expressions[i], TIMES[t], found[i, t], expected[i, t]) for i, t in np.argwhere(wrong)]

    firsts = [rng.randrange(len(TIMES) - 1) for _ in range(120)]
    spans = [(first, min(first + rng.choice((1, 2, 3, 5, 8, 13, 21, 34)), len(TIMES) - 1)) for first in firsts]
    bounds = ceilings(run, [(TIMES[first], TIMES[last]) for first, last in spans])
    signed = np.stack([expected, -expected], axis=1).reshape(-1, len(TIMES))
    for (first, last), bound in zip(spans, bounds.T, strict=True):
        most = np.fmax.reduce(signed[:, first : last + 1], axis=1)
        # A rate with no value at the start of a window stops the run.
        low = ~np.isnan(signed[:, first]) & ~(bound >= most - 1e-9 * (1 + np.abs(most)))
        assert not [("+-"[i % 2], expressions[i // 2], TIMES[first], TIMES[last]) for i in np.flatnonzero(low)]

    # A bound that did not close in on the value would make nearly every event null.
    tight = np.isclose(ceilings(run, [(time, time) for time in TIMES[::3]]), signed[:, ::3])
    assert tight[~np.isnan(signed[:, ::3])].mean() > 0.9


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.replace("{}", "x"))
def test_each_operator(form):
    rng = Random(form)
    check(plain_uses(rng, form), rng)


@pytest.mark.parametrize("seed", range(3 * EFFORT))
def test_nested_operators(seed):
    rng = Random(seed)
    check([nested(rng, 2 + i % 2) for i in range(100)], rng)
