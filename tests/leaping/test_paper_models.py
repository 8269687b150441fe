"""Leaping ensembles of the paper's large models, against exact ones. Each bound is the promised error plus 5 standard
errors, so a right method fails this file for under 1 set of seeds in 1,000.
"""

import numpy as np
import pytest

import ahpp
from ahpp.methods.leap import costs
from tests.support import EFFORT

RUNS = 30


@pytest.mark.skipif(EFFORT == 1, reason="takes ten minutes; `make test-long` runs it")
@pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
@pytest.mark.parametrize(
    ("name", "f", "t_end", "share"),
    [("fceri", 0.1, 120, 0), ("fceri", 1, 32, 0.5), ("egfr", 0.1, 600, 0.5), ("egfr", 1, 48, 0.5)],
)
def test_means_and_spreads_are_those_of_exact_runs(name, f, t_end, share, monkeypatch):
    """Over this share of the events is leapt. In a tenth of a cell, FceRI's busy species are too scarce and slow."""
    monkeypatch.setattr(costs, "STAKE", 100)  # As if the run were a long one, which does not give leaping up.
    model = ahpp.load(ahpp.example_path(name), parameters={"f": f})
    exact, leapt = (
        [ahpp.simulate(model, t_end=t_end, n_steps=4, seed=first + i, method=method) for i in range(RUNS)]
        for first, method in ((1, "exact"), (1001, "leap"))
    )
    assert np.mean([each.leapt_events / (each.leapt_events + each.events) for each in leapt]) > share
    for observable in exact[0].names:
        right, found = (np.array([each[observable][1:] for each in runs]) for runs in (exact, leapt))
        variances = right.var(axis=0, ddof=1), found.var(axis=0, ddof=1)
        error = np.sqrt(sum(variances) / RUNS)
        assert (abs(found.mean(axis=0) - right.mean(axis=0)) <= 0.01 * right.mean(axis=0) + 5 * error).all(), observable
        if (varies := variances[0] > 1).any():
            ratio = np.sqrt(np.mean(variances[1][varies] / variances[0][varies]))
            assert abs(np.log(ratio)) < 0.1 + 5 / np.sqrt(RUNS), observable
