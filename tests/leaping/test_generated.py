"""Leaping ensembles of random models against exact ones, in means and in spreads. Most events must be leapt.

A few runs of each method show where to look, and many fresh ones decide. That bound is the promised error plus 5.5
standard errors. Under 1 model in 10 gets that far, with 60 comparisons, so a right method fails the long form for
under 1 set of seeds in 1,000.
"""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ahpp
from ahpp.methods.leap import costs, leaper
from tests.leaping.busy_models import busy_model
from tests.support import EFFORT, examples

FEW, MANY = 8, 60


def ensemble(model, method, seeds):
    """The rows by run, observable and time, and the share of the events that were leapt."""
    results = [ahpp.simulate(model, t_end=1, n_steps=2, seed=seed, method=method) for seed in seeds]
    share = np.mean([each.leapt_events / (each.leapt_events + each.events) for each in results])
    return np.array([[each[name][1:] for name in each.names] for each in results]), share


def excess(right, found):
    """The largest difference beyond the promised error, in standard errors. A spread is a mean distance."""
    runs, size = len(right), right.mean(axis=0)
    distances = [abs(each - np.median(each, axis=0)) for each in (right, found)]
    cases = ((right, found), 0.01 * size), (distances, 0.1 * distances[0].mean(axis=0) + 0.001 * size)
    # What is rare may by chance be missing from all runs, and that is one count's doubt.
    return max(
        ((abs(np.mean(a - b, axis=0)) - error) / np.sqrt((a.var(0, ddof=1) + b.var(0, ddof=1) + 1 / runs) / runs)).max()
        for (a, b), error in cases
    )


def compare(model):
    """Returns the share that was leapt."""
    for runs, first, bound in (FEW, 0, 3), (MANY, 1000, 5.5):
        right, _ = ensemble(model, "exact", range(first, first + runs))
        found, share = ensemble(model, "leap", range(first + runs, first + 2 * runs))
        if excess(right, found) <= bound:
            return share
    raise AssertionError(f"leaping is off by {excess(right, found):.1f} standard errors on\n{ahpp.dumps(model)}")


@pytest.fixture
def cheap(eager, monkeypatch):
    """Steps cost so little that these small models leap, and enough that they take no more than a few hundred."""
    monkeypatch.setattr(leaper, "FIRST_WAIT", 1000)
    monkeypatch.setattr(costs, "of_step", lambda species, reactions: 400)
    monkeypatch.setattr(costs, "of_review", lambda reactions: 4000)
    monkeypatch.setattr(costs, "BESIDE_BULK", 0)


@pytest.mark.parametrize("batch", range(2 if EFFORT == 1 else 10))
@pytest.mark.slow
def test_random_models_leap_as_they_run_exactly(batch, cheap):
    shares = []

    @settings(examples(1), max_examples=5 if EFFORT == 1 else 50)
    @given(st.integers(0, 2**32))
    def holds(seed):
        assume(model := busy_model(f"{batch} {seed}"))
        shares.append(compare(model))

    holds()
    mostly = sum(share > 0.5 for share in shares)
    print(f"{mostly} of {len(shares)} models were mostly leapt, and {np.mean(shares):.0%} of the events")
    assert mostly >= 0.6 * len(shares) > 0


@pytest.mark.slow
def test_the_comparison_finds_a_law_that_is_leapt_unchecked(cheap, monkeypatch):
    monkeypatch.setattr(
        "ahpp.methods.leap.linearity.Linearity._unfit", lambda self, course: np.zeros(len(course.floor), bool)
    )
    with pytest.raises(AssertionError, match="leaping is off"):
        compare(busy_model(0))
