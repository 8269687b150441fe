"""Small models against means from their master equations.

A mean fails at 5 standard errors. With about 2,000 of them, the false-alarm rate is about 1e-3.
"""

import numpy as np
import pytest

import ahpp
from tests.support import EFFORT, EXACT

RUNS = 300 * EFFORT


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}, {"threshold": 3}], ids=str)
@pytest.mark.parametrize("path", sorted(EXACT.glob("*.bngl")), ids=lambda path: path.stem)
def test_means_follow_the_master_equation(path, method):
    header, *lines = path.with_suffix(".tsv").read_text().splitlines()
    table = dict(zip(header.split("\t"), np.loadtxt(lines).T, strict=True))
    model, times = ahpp.load(path), table["time"]
    results = [ahpp.Simulation(model, seed=seed, **method).advance(times=times) for seed in range(RUNS)]
    for name in results[0].names:
        mean = np.mean([result[name] for result in results], axis=0)
        # One firing in all the runs is allowed for, since the mean of a rare count is far from normal.
        error = np.hypot(table[f"{name}:sd"] / np.sqrt(RUNS), (table[f"{name}:sd"] > 0) / RUNS)
        assert (np.abs(mean - table[f"{name}:mean"]) <= 5 * error + 1e-6).all(), name
