"""The tests keep their level on equal distributions and reject unequal ones. Seeds are fixed, and never retried."""

import math

import numpy as np
import pytest
from scipy import signal

from experiments.harness import statistics


def correlated(rng, length, memory):
    """A first-order autoregression, whose correlation time is (1 + memory) / (1 - memory)."""
    return signal.lfilter([1], [1, -memory], rng.normal(size=length))


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_correlation_time(memory):
    series = correlated(np.random.default_rng(1), 200_000, memory)
    assert statistics.correlation_time(series) == pytest.approx((1 + memory) / (1 - memory), rel=0.15)


def test_thinning_gives_the_chi_squared_test_its_level_back():
    rng, pairs, raw, thinned = np.random.default_rng(1), 200, 0, 0
    for _ in range(pairs):
        first, second = correlated(rng, 10_000, 0.9), correlated(rng, 10_000, 0.9)
        stride = statistics.independent_stride([first, second])
        raw += statistics.chi_squared(first, second, 20)[0] < 0.05
        thinned += statistics.chi_squared(first[::stride], second[::stride], 20)[0] < 0.05
    # Ten false alarms are expected, and more than 25 have a probability of 1e-5.
    assert thinned <= 25 < raw


def test_chi_squared_by_hand():
    # The table is [[30, 10], [10, 30]], whose statistic is 20 on one degree of freedom.
    p, bins = statistics.chi_squared(np.repeat([0, 1], [30, 10]), np.repeat([0, 1], [10, 30]), 20)
    assert (p, bins) == (pytest.approx(math.erfc(math.sqrt(10))), 2)


def test_few_samples_get_few_bins():
    assert statistics.chi_squared(np.arange(30), np.arange(30), 20) == (1, 6)


@pytest.mark.parametrize("values", [np.ones(100), np.arange(4.0)])
def test_one_bin_is_no_evidence(values):
    p, _ = statistics.chi_squared(values, values, 20)
    assert statistics.Family(1).verdict(p) == "too few samples"


def test_a_constant_series_is_uncorrelated():
    assert statistics.correlation_time(np.ones(50)) == 1


def test_mann_whitney_is_two_sided():
    low, high = np.arange(4), np.arange(4) + 10
    assert statistics.mann_whitney(low, high) == statistics.mann_whitney(high, low) == pytest.approx(2 / 70)


def test_welch_by_hand():
    # t is 2 * sqrt(2) on two degrees of freedom.
    assert statistics.welch(np.array([0, 2]), np.array([4, 6])) == pytest.approx(1 - math.sqrt(0.8))


def test_relative_difference_counts_the_error_of_both_means():
    difference, error = statistics.relative_difference(np.array([19, 21]), np.array([9, 11]))
    assert (difference, error) == pytest.approx((1, math.sqrt(1 + 4) / 10))


def test_a_family_shares_its_level():
    family = statistics.Family(20)
    assert [family.verdict(p) for p in (0.002, 0.003)] == ["differs", "no difference found"]
    assert "0.05/20 = 0.0025" in family.describe()


def test_envelope():
    low, mean, high = statistics.envelope(np.outer(np.arange(101.0), [1, 2]))
    assert np.allclose([low, mean, high], [[5, 10], [50, 100], [95, 190]])
