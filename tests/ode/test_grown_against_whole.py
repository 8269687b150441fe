"""On random models, a grown network gives what the whole one does, and no pattern that forms is ruled out."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given

import ahpp
from ahpp.methods.ode import grown, whole
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.run import OdeRun
from ahpp.model.declarations import Term
from ahpp.network.guides import Guides
from ahpp.network.recipe import Recipe
from tests.ode.wide_models import any_finite_model, any_model, scaffold_model, wide_models
from tests.support import EFFORT, examples, quietly

TOLERANCE, ATOL = 1e-3, 1e-8
MARGIN = 5  # The tolerance bounds an estimate of the error.
TIMES = np.linspace(0, 1, 7)
BREAKS = (), (), (3,), (2, 3, 5)  # The rows at which one advance ends and the next begins.


@pytest.fixture(autouse=True)
def _small_networks_are_grown(monkeypatch):
    monkeypatch.setattr(grown, "LEAST_GROWTH", 5)
    monkeypatch.setattr(whole, "MOST_SPECIES", 1000)
    monkeypatch.setattr(whole, "MOST_TRIED", 15_000)


def rows(model, network, accuracy, breaks=()):
    run = OdeRun(model, 0, network, accuracy)
    values = [row for times in np.split(TIMES, breaks) for row in run.samples(times.tolist())]
    return np.array(values)[:, : len(model.observables)], run.details()["core"]["species"][-1]


def on_whole_network(text, cut):
    """The model, its rows and its number of species, unless it is too large, too small or explodes."""
    try:
        model = quietly(text)
        network = whole.whole_network(Recipe(model, cut=cut))
        if network is None or len(network) < 20:
            return None
        return model, *rows(model, network, Accuracy(rtol=1e-9, atol=1e-4 * ATOL))
    except (ahpp.ModelError, ahpp.SimulationError):
        return None


def compare(wide, counts):
    if reference := on_whole_network(wide.text, wide.cut):
        model, plain, _ = reference
        text = wide.with_laws(
            {each.name: column.max() for each, column in zip(model.observables, plain.T, strict=True)}
        )
        reference = reference if text == wide.text else on_whole_network(text, wide.cut)
    if not reference:
        counts["skipped"] += 1
        return
    model, expected, species = reference
    network = grown.GrownNetwork(Recipe(model, cut=wide.cut))
    found, core = rows(model, network, Accuracy(atol=ATOL, tolerance=TOLERANCE), BREAKS[wide.seed % len(BREAKS)])
    errors = abs(found - expected).max(axis=0) / np.maximum(TOLERANCE * abs(expected).max(axis=0), ATOL)
    assert errors.max() <= MARGIN, text
    counts.update(compared=1, partial=int(core < 0.8 * species), within=int(errors.max() <= 1))


@pytest.mark.parametrize(("make", "count", "least"), [(scaffold_model, 10, 9), (any_finite_model, 10, 3)])
def test_a_grown_network_gives_what_the_whole_one_does(make, count, least):
    counts, more = Counter(), 6 if EFFORT > 1 else 1

    @examples(count * more)
    @given(wide_models(make))
    def check(wide):
        compare(wide, counts)

    check()
    print(dict(counts))
    assert counts["compared"] >= least * more * EFFORT * 0.75
    assert counts["partial"] >= counts["compared"] / 2
    assert counts["within"] >= 0.9 * counts["compared"]


@pytest.mark.parametrize("seed", [141009, 2738336])
def test_a_rule_that_is_on_only_within_a_short_window_is_followed(seed):
    counts = Counter()
    compare(scaffold_model(seed), counts)
    assert counts["compared"]


@pytest.mark.parametrize("seed", [101608182, 79511])
def test_total_rates_whose_reactants_come_and_go_are_followed(seed):
    counts = Counter()
    compare(any_finite_model(seed), counts)
    assert counts["within"]


def test_an_early_stretch_holds_little_back_from_a_pattern_that_rises_in_a_later_one():
    counts = Counter()
    compare(scaffold_model(423), counts)
    assert counts["compared"]


def test_no_pattern_that_forms_is_ruled_out():
    counts = Counter()

    @examples(20)
    @given(wide_models(any_model))
    def check(wide):
        try:
            model = quietly(wide.text)
            guides = Guides(model)
            explorer = Recipe(model, cut=wide.cut).explorer(guides.model)
        except ahpp.ModelError:
            return
        explorer.close(150, 2000)
        is_met = explorer.weights[: explorer.count].any(axis=0)
        terms = [(term, explorer.columns_of(name)) for term, name in guides.names.items()]
        for rule, columns in zip(explorer.origins, explorer.reactant_columns, strict=True):
            terms += ((Term(pattern), [column]) for pattern, column in zip(rule.reactants, columns, strict=True))
        for term, columns in terms:
            assert guides.reachable.allows(term) or not is_met[columns].any(), (str(term.pattern), wide.text)
        # Every species that has been found is a pattern that forms.
        for species in map(explorer.pattern, range(0, explorer.count, explorer.count // 30 + 1)):
            assert guides.reachable.allows(Term(species)), (str(species), wide.text)
        counts["made"] += explorer.count > len(model.seeds)

    check()
    assert counts["made"] >= 10 * EFFORT
