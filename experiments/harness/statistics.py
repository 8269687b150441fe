"""The tests that compare two methods' runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64] | NDArray[np.int64]

FAMILY_LEVEL = 0.05
LEAST_EXPECTED = 5  # samples of each method in a bin, for the chi-squared distribution to apply
SOKAL_WINDOW = 5


@dataclass(frozen=True)
class Family:
    """Comparisons that share one chance of a false alarm, by Bonferroni's rule."""

    size: int

    @property
    def level(self) -> float:
        return FAMILY_LEVEL / self.size

    def verdict(self, p: float) -> str:
        if math.isnan(p):
            return "too few samples"
        return "differs" if p < self.level else "no difference found"

    def describe(self) -> str:
        return (
            f"Seeds are fixed by each run's settings, and p-values are as found. There are {self.size} comparisons, so "
            f"one counts as a difference below p = {FAMILY_LEVEL:g}/{self.size} = {self.level:.2g} (Bonferroni)."
        )


def mann_whitney(first: Values, second: Values) -> float:
    """The two-sided p-value."""
    return float(_stats().mannwhitneyu(first, second, alternative="two-sided").pvalue)


def welch(first: Values, second: Values) -> float:
    """The two-sided p-value for equal means."""
    summaries = [figure for each in (first, second) for figure in (each.mean(), each.std(ddof=1), len(each))]
    return float(_stats().ttest_ind_from_stats(*summaries, equal_var=False).pvalue)


def relative_difference(values: Values, reference: Values) -> tuple[float, float]:
    """How far one mean lies from another, as a share of the second, and the standard error of that share."""
    ratio = values.mean() / reference.mean()
    variance = values.var(ddof=1) / len(values) + ratio**2 * reference.var(ddof=1) / len(reference)
    return float(ratio - 1), float(math.sqrt(variance) / abs(reference.mean()))


def autocorrelation(series: Values) -> NDArray[np.float64]:
    """At each lag from 0. A constant series counts as uncorrelated."""
    centred = series - series.mean()
    # Padding to twice the length keeps the circular correlation from wrapping round.
    sums = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * len(series))) ** 2)[: len(series)]
    return sums / sums[0] if centred.any() else np.eye(1, len(series))[0]


def correlation_time(series: Values) -> float:
    """The integrated autocorrelation time, in samples: 1 if they are independent.

    Far lags add only noise, so the sum stops at the first lag that is several times the sum so far (Sokal's window).
    """
    times = 2 * np.cumsum(autocorrelation(series)) - 1
    window = np.argmax(np.arange(len(times)) >= SOKAL_WINDOW * times)
    return max(1.0, float(times[: window + 1].max()))


def independent_stride(series: Sequence[Values]) -> int:
    """Twice the longest correlation time. An exponential correlation has fallen to 2% by then."""
    return math.ceil(2 * max(map(correlation_time, series)))


def chi_squared(first: Values, second: Values, most_bins: int) -> tuple[float, int]:
    """The two-sample p-value, and the number of bins. The bins hold equal shares of the pooled samples."""
    pooled = np.concatenate([first, second])
    bins = min(most_bins, min(len(first), len(second)) // LEAST_EXPECTED)
    edges = np.unique(np.quantile(pooled, np.arange(1, bins) / max(bins, 1), method="lower"))
    table = np.array([np.bincount(np.searchsorted(edges, each), minlength=len(edges) + 1) for each in (first, second)])
    table = table[:, table.any(axis=0)]
    if table.shape[1] < 2:
        return math.nan, table.shape[1]
    return float(_stats().chi2_contingency(table, correction=False).pvalue), table.shape[1]


def envelope(courses: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """At each time, the 5th percentile, the mean and the 95th percentile of the runs."""
    low, high = np.percentile(courses, [5, 95], axis=0)
    return low, courses.mean(axis=0), high


def _stats() -> Any:
    return import_module("scipy.stats")
