"""How often an interval covers the truth. Each count fails in a binomial tail of 0.001, for a coverage of 93 to 98%."""

import numpy as np
import pytest
from scipy.stats import binom

import ahpp
from ahpp.fitting.intervals import half_widths
from ahpp.fitting.slopes import Slopes
from tests.fitting.models import TIMES, relay, relay_data
from tests.support import EFFORT


def is_about_95_percent(covered):
    print(f"{sum(covered)} of {len(covered)} cover the truth")
    return binom.ppf(0.001, len(covered), 0.93) <= sum(covered) <= binom.isf(0.001, len(covered), 0.98)


@pytest.mark.parametrize("has_deviations", [True, False])
@pytest.mark.parametrize("like_runs", [0, 0.99])
def test_linear_models(like_runs, has_deviations):
    """Runs err in step, and the data do too or do not."""
    generator, x, covered = np.random.default_rng(1), np.linspace(0, 1, 24), []
    jacobian, root = np.column_stack([x, x**2]), np.linalg.cholesky(np.exp(-3 * abs(x - x[:, None])))
    for _ in range(600):
        own, shared = generator.standard_normal((2, len(x)))
        errors = (np.sqrt(1 - like_runs) * own + np.sqrt(like_runs) * root @ shared) / np.sqrt(2)
        found = np.linalg.lstsq(jacobian, errors, rcond=None)[0]
        noise, slopes = root @ generator.standard_normal((len(x), 64)) / 8, Slopes(jacobian, np.zeros((2, 2)))
        widths = half_widths(
            slopes, np.full(2, 1e3), jacobian @ found - errors, noise, 1e6, has_deviations=has_deviations
        )
        covered.append(abs(found[0]) < widths[0])
    assert is_about_95_percent(covered)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ode", "mean of runs", "one cell"])
def test_whole_fits(kind):
    """One parameter is judged in each fit, so that the draws are independent."""
    truth, covered, cell = {"k": 1, "g": 0.4}, [], relay(N=60)
    for seed in range(10 * EFFORT):
        data = relay_data(4, np.random.default_rng(seed), n=60)
        if kind == "one cell":
            data = ahpp.simulate(cell, times=TIMES, seed=seed).to_pandas()[["A", "B"]]
        method, name = "ode" if kind == "ode" else "exact", "kg"[seed % 2]
        fit = ahpp.fit(
            ahpp.Problem(relay(N=60, k=7, g=0.1), data, dict.fromkeys(truth, (0.02, 30)), method=method), seed=seed
        )
        assert not fit.undetermined
        covered.append(fit.intervals[name][0] < truth[name] < fit.intervals[name][1])
    assert is_about_95_percent(covered)
