"""Slopes against closed forms and the master equation.

A stochastic slope fails at 4.5 stated errors. With 60 of them, the false-alarm rate is about 1e-3.
"""

import numpy as np
import pytest
from scipy.linalg import expm

import ahpp
import ahpp.plot
from tests.fitting.models import TIMES, relay, relay_means
from tests.support import EFFORT, model


def slope_of(function, value):
    """By the logarithm. An imaginary step has no error of cancellation."""
    return function(value * (1 + 1e-20j)).imag / 1e-20


def test_ode_slopes_are_those_of_the_closed_form():
    slopes = ahpp.sensitivities(relay(), ["k", "g", "N", "unused"], times=TIMES, method="ode")
    for parameter, value in {"k": 1, "g": 0.4, "N": 100}.items():
        for name in "AB":
            truth = slope_of(lambda x, p=parameter, n=name: relay_means(TIMES, **{p.lower(): x})[n] + 0j, value)
            assert (abs(slopes[name, parameter] - truth) <= slopes.error(name, parameter)).all()
            assert slopes.error(name, parameter).max() < 0.01
    assert not slopes["B", "unused"].any() and slopes["signal", "k"] == pytest.approx(2 * slopes["B", "k"])
    assert slopes.mean("A") == pytest.approx(relay_means(TIMES)["A"]) and slopes.to_pandas().shape == (8, 20)
    assert len(ahpp.plot.sensitivities(slopes, names=["A", "B"]).axes) == 2


@pytest.mark.parametrize("method", ["ode", "exact"])
def test_the_widths_shrink_where_the_response_is_sharp(method):
    """The wave's phase moves by 30 radians for a unit of ln(w)."""
    wave = model("A()", "A() 50", "A() -> 0 0.1", "Molecules A A()", parameters="w 30", functions="f() = A*sin(w)")
    slopes = ahpp.sensitivities(wave, "w", times=[1], method=method, replicates=1 if method == "ode" else 20, seed=1)
    truth = 50 * np.exp(-0.1) * 30 * np.cos(30)
    assert abs(slopes["f", "w"] - truth) < 4.5 * slopes.error("f", "w") < 0.1 * abs(truth)


@pytest.mark.slow
def test_stochastic_slopes_are_those_of_the_master_equation():
    """Molecules are born and pair off. With so few, the ODE's slopes are others."""
    pairing = model("A()", "A() 1", "0 -> A() b; A() + A() -> 0 d", "Molecules A A()", parameters="b 1; d 3")
    times, n = [0.2, 0.5, 1, 2, 4], np.arange(30)

    def means(b=1, d=3):
        moves = np.diag(np.full(29, b), -1) + np.diag((d * n * (n - 1) / 2)[2:], 2)
        return np.array([n @ expm((moves - np.diag(moves.sum(axis=0))) * time)[:, 1] for time in times])

    slopes = ahpp.sensitivities(pairing, ["b", "d"], times=times, replicates=600, seed=1)
    truths = {"b": slope_of(lambda b: means(b=b), 1), "d": slope_of(lambda d: means(d=d), 3)}
    for name, truth in truths.items():
        assert (abs(slopes["A", name] - truth) < 4.5 * slopes.error("A", name)).all()
        assert slopes.error("A", name).max() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(("method", "n"), [("exact", 2000), *[("leap", 10**6)] * (EFFORT > 1)])
def test_stated_errors_are_the_true_ones(method, n):
    """Over 20 seeds, the mean square of the errors' ratio leaves 0.3 to 2.4 with a chance of about 0.002."""
    truth = slope_of(lambda k: relay_means(np.array([2.0]), k=k, n=n)["B"], 1)
    found = [ahpp.sensitivities(relay(N=n), "k", times=[2], method=method, replicates=30, seed=s) for s in range(20)]
    assert 0.3 < np.mean([((each["B", "k"] - truth) / each.error("B", "k")) ** 2 for each in found]) < 2.4


@pytest.mark.slow
def test_a_seed_of_few_copies_has_the_slope_of_its_mean():
    slopes = ahpp.sensitivities(relay(N=3), "N", times=[0], replicates=400, seed=1)
    assert abs(slopes["A", "N"] - 3) < 4.5 * slopes.error("A", "N") < 0.6


def test_an_event_that_no_run_has_seen_leaves_an_error():
    slopes = ahpp.sensitivities(relay(N=1, k=1e-3), "k", times=[1], replicates=20, seed=1)
    assert slopes["B", "k"] == 0 and slopes.error("B", "k") > 1e-3


def test_workers_change_nothing_and_mistakes_are_named():
    one, two = (ahpp.sensitivities(relay(), "k", t_end=1, replicates=4, seed=1, jobs=jobs) for jobs in (1, 2))
    assert (one["B", "k"] == two["B", "k"]).all()
    with pytest.raises(KeyError, match="did you mean 'signal'"):
        one["sigal", "k"]
    with pytest.raises(ahpp.ModelError, match="no parameter 'kk'"):
        ahpp.sensitivities(relay(), ["kk"], t_end=1)
    with pytest.raises(ValueError, match="at least 2"):
        ahpp.sensitivities(relay(), ["k"], t_end=1, replicates=1)
