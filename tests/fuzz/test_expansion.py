"""The static expansion moves species at the rates of the rules that it came from, as adaptive mode applies them.

Both sides are read from one round of the network, so a case costs no sampling and may have any number of matches.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from math import prod
from random import Random

import pytest

import ahpp
from ahpp.expansion.static import expand
from ahpp.graphs.labels import label
from ahpp.methods.exact.maps import population_maps
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Number
from ahpp.network.generation import generate_network
from ahpp.network.limits import Limits
from tests.oracle.strategies import FEATURES, random_model
from tests.support import EFFORT, quietly

ONE_ROUND = Limits(max_iter=1, max_reactions=5000)
BATCH = 10


def fluxes(model, parents=None, maps=()):
    """By rule and net change of species. A population stands for its species."""
    network = generate_network(model, ONE_ROUND)
    lumped = {each.name: each.species for each in maps}
    labels = [label(lumped.get(each.pattern.molecules[0].name, each.pattern)) for each in network.species]
    fixed = {name for name, each in zip(labels, network.species, strict=True) if each.fixed}
    amounts, values = [each.amount for each in network.species], dict(network.parameters)
    values |= {name: sum(w * amounts[i] for i, w in group.items()) for name, group in network.groups.items()}
    for name, body in network.functions.items():
        values[name] = evaluate(body, values)
    found = defaultdict(float)
    for reaction in network.reactions:
        change = Counter(labels[i] for i in reaction.products)
        change.subtract(labels[i] for i in reaction.reactants)
        net = frozenset((name, n) for name, n in change.items() if n and name not in fixed)
        if net and (flux := reaction.factor * values[reaction.rate] * prod(amounts[i] for i in reaction.reactants)):
            found[parents[reaction.rule] if parents else reaction.rule, net] += flux
    return found, [each.pattern for each in network.species]


def compare(seed):
    """False if the case is refused by name, or is too large."""
    rng = Random(seed)
    features = rng.sample([each for each in FEATURES if each != "time"], rng.choice((0, 1, 1, 2, 4, 10)))
    model = quietly(random_model(seed, features))
    model = replace(model, seeds=tuple(replace(s, amount=Number(rng.randint(1, 9) * 1e12)) for s in model.seeds))
    try:
        expected, species = fluxes(model)
        chosen = [each.species for each in model.seeds if rng.random() < 0.5][:2]
        chosen += rng.sample(species[len(model.seeds) :], min(len(species) - len(model.seeds), 1))
        maps = population_maps(model, chosen or species[:1])
        hybrid = expand(replace(model, population_maps=maps), safe=rng.random() < 0.5)
        found, _ = fluxes(hybrid.model, hybrid.parents, maps)
    except ahpp.SimulationError:
        return False
    except ahpp.ModelError as error:
        assert "cannot be written as derived rules" in error.message or "Arrhenius is not supported" in error.message
        return False
    assert found == pytest.approx(expected, rel=1e-8, abs=0), f"seed {seed}"
    return True


@pytest.mark.parametrize("batch", range(1 if EFFORT == 1 else 100))
def test_derived_rules_have_their_parents_fluxes(batch):
    assert sum(compare(seed) for seed in range(batch * BATCH, (batch + 1) * BATCH)) >= BATCH / 3
