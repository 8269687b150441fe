"""Turns a closure into a network, whose parameters, seeds and rates keep their expressions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ahpp.graphs.labels import canonical
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Name
from ahpp.model.model import Model
from ahpp.model.network import Network, NetworkSpecies, Reaction
from ahpp.model.saturation import ZERO, chain
from ahpp.model.walks import dependency_order, references
from ahpp.network.closure import Closure
from ahpp.network.limits import Limits, TooLarge
from ahpp.network.rate_names import RateNames


def generate_network(model: Model, limits: Limits, *later: Limits, as_bionetgen: bool = False) -> Network:
    """Under each of the `later` limits, the generation goes on from where the last stopped."""
    closure = Closure(model, limits, as_bionetgen=as_bionetgen)
    for closure.limits in (limits, *later):
        cut_short = not closure.close()
    finder, species = closure.finder, list(closure.species)
    index = {number: i for i, number in enumerate(species)}
    formulas, place, rules = RateNames(model, finder), index.__getitem__, [rule.name for rule in finder.rules.origins]
    reactions: dict[tuple[tuple[int, ...], tuple[int, ...], str, str], float] = {}
    for (row, reactants, products, classes), share in closure.reactions.items():
        factor, name = formulas.rate(row, classes, reactants[: closure.saturating.get(row, 0)])
        key = tuple(sorted(map(place, reactants))), tuple(sorted(map(place, products))), name, rules[row]
        reactions[key] = reactions.get(key, 0) + share * factor

    fixed = {number for number, seed in zip(closure.seeds, model.seeds, strict=True) if seed.fixed}
    names = [*(observable.name for observable in model.observables), *formulas.pools.values()]
    weights = np.hstack(
        [finder.observable_weights(species, len(model.observables)), finder.pool_weights(species, list(formulas.pools))]
    )
    groups = {name: {int(i): w[i] for i in np.flatnonzero(w)} for name, w in zip(names, weights.T, strict=True)}
    network = Network(
        {},
        formulas.functions,
        [NetworkSpecies(canonical(finder.species(number)), 0.0, number in fixed) for number in species],
        [Reaction(reactants, products, factor, *rest) for (reactants, products, *rest), factor in reactions.items()],
        groups | {name: {index[number]: 1.0} for number, name in formulas.species.items()},
        cut_short,
        formulas.constants,
        stopped=list(closure.stopped),
        unfinished=closure.unfinished(),
        apart=closure.apart(),
    )
    return restated(network, model, [index[number] for number in closure.seeds])


def laws_apart(model: Model, limits: Limits) -> tuple[list[str], bool]:
    """The rules whose saturating laws meet several species within these limits, and whether that is the whole network."""
    closure = Closure(model, limits, as_bionetgen=True)
    try:
        closure.close()
    except TooLarge:
        return closure.apart(), False
    return closure.apart(), True


def restated(network: Network, model: Model, seeds: Sequence[int]) -> Network:
    """The network of a model with other parameters and amounts. `seeds` has the species that each of its seeds is."""
    own = {each.name: each.expression for each in model.definitions}
    reads = {name: [use for use in references(each) if isinstance(use, Name)] for name, each in own.items()}
    definitions = {name: own[name] for name in dependency_order(reads, "parameters")}
    values = dict(model.parameters)
    for name, expression in network.definitions.items():
        if name not in own:
            definitions[name], values[name] = expression, evaluate(expression, values)
    amounts: dict[int, list[Expression]] = {}
    for i, seed in zip(seeds, model.seeds, strict=True):
        amounts.setdefault(i, []).append(seed.amount)
    formulas = (chain("+", *amounts.get(i, [ZERO])) for i in range(len(network.species)))
    species = [
        NetworkSpecies(each.pattern, evaluate(formula, values), each.fixed, formula)
        for each, formula in zip(network.species, formulas, strict=True)
    ]
    return replace(network, parameters=values, definitions=definitions, species=species, seeds=seeds)
