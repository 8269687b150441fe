"""The oracle's master equation against answers that were found without it."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

from ahpp.formats.bngl import loads
from tests.oracle import Oracle, TooManyStates, reachable, solve

CASES = Path(__file__).parent.parent / "cases" / "exact"


def case(name):
    return Oracle(loads((CASES / f"{name}.bngl").read_text()))


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.tsv")))
def test_means_and_deviations_of_the_exact_cases(name):
    header, *rows = (line.split("\t") for line in (CASES / f"{name}.tsv").read_text().splitlines())
    times, *columns = np.array(rows, dtype=float).T
    solution = solve(case(name), times, cap=1500, truncate=True)
    assert solution.lost.max() < 1e-7
    for heading, expected in zip(header[1:], columns, strict=True):
        observable, statistic = heading.split(":")
        found = solution.mean(observable) if statistic == "mean" else solution.deviation(observable)
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-5), heading


def test_a_rate_that_grows_with_time_gives_a_binomial():
    oracle = case("timefn_a")
    solution = solve(oracle, [1.5])
    survival = np.exp(-0.9 * 1.5**2 / 2)
    found = {oracle.observables(state)["Hard"]: p for state, p in solution.distribution().items()}
    assert found == pytest.approx({n: binom.pmf(n, 4, survival) for n in range(5)})
    assert solution.firings["_R1"] == pytest.approx([4 * (1 - survival)])


def test_an_open_model_is_refused_or_truncated():
    oracle = case("synth_a")
    with pytest.raises(TooManyStates):
        reachable(oracle, cap=50)
    assert solve(oracle, [2.0], cap=1, truncate=True).lost == pytest.approx([1 - np.exp(-1.3 * 2)])
