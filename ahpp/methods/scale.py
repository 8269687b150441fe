"""Between a model's own units, in which a state is held, and the copies of a stochastic run at another volume."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import floor

import numpy as np

from ahpp.engine import Trajectory
from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.lowering import lower
from ahpp.model.amounts import LARGEST_AMOUNT, is_whole
from ahpp.model.declarations import Observable, Parameter, Seed, Term
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.model.volume import Weighted, at_volume


@dataclass(frozen=True)
class Scale:
    """`own` is the model as it was given. `weighted` has its fixed species whose copies count for a share."""

    volume: float
    own: Model
    weighted: Mapping[Pattern, Weighted]

    def own_model(self, scaled: Model) -> Model:
        """With the present values of the parameters."""
        return replace(self.own, definitions=scaled.definitions[: len(self.own.definitions)])

    def share(self, species: Pattern, scaled: Model) -> float:
        """What each copy of a canonical species counts for."""
        return scaled.parameters[self.weighted[species].share().name] if species in self.weighted else 1


def scaled(model: Model, volume: float, seed: int) -> tuple[Model, Scale | None]:
    """The model that a run simulates. Its seeds are rounded at random, by other numbers than the run's own."""
    if volume == 1:
        return model, None
    generator, seeds, definitions = np.random.default_rng([seed, 0, 2]), list[Seed](), list(model.definitions)
    weighted: dict[Pattern, Weighted] = {}
    for each in model.seeds:
        amount = _amount(each, model, volume)
        copies = round(amount) if is_whole(amount) else floor(amount) + int(generator.random() < amount % 1)
        if each.fixed and not is_whole(amount):
            fixed = weighted[canonical(each.species)] = _weighted(model, each.species, str(len(weighted)))
            copies, values = fixed.standing_for(amount)
            definitions += (Parameter(name, Number(value)) for name, value in values.items())
        seeds.append(replace(each, amount=Number(copies)))
    rules = model.memo(("volume", volume, *weighted), lambda: at_volume(model, volume, list(weighted.values())))
    copied = replace(rules, name=model.name, definitions=tuple(definitions), seeds=tuple(seeds))
    return copied, Scale(volume, model, weighted)


def _amount(seed: Seed, model: Model, volume: float) -> float:
    """An ODE run can leave an amount just below 0."""
    amount = evaluate(seed.amount, model.parameters) * volume
    if not -0.5 < amount <= LARGEST_AMOUNT:
        problem = f"at the volume {volume:g}, {seed.species} would have {amount:g} copies, and not 0 to 2^62"
        raise ModelError(problem, seed.place)
    return max(amount, 0.0)


def _weighted(model: Model, species: Pattern, name: str) -> Weighted:
    counts, fills = model.memo(("matches on", species), lambda: _matches_on(model, species))
    return Weighted(species, name, counts, fills)


def _matches_on(model: Model, species: Pattern) -> tuple[dict[str, float], frozenset[Pattern]]:
    """The engine counts them, in a mixture of one copy."""
    names = {molecule.name for molecule in species.molecules}
    reactants = {each for rule in model.rules for each in rule.reactants if each.molecules[0].name in names}
    probes = {each: Observable(f"#{i}", True, (Term(each),)) for i, each in enumerate(reactants)}
    observables = (*model.observables, *probes.values())
    lowered = lower(replace(model, observables=observables, functions=(), rules=(), energy_patterns=()))
    mixture = Trajectory(lowered, model.parameters, np.random.default_rng(0)).mixture
    mixture.promote([block := lowered.layout.encode(species)])
    mixture.add([(block, 1)])
    counts = dict(zip(lowered.output_names, mixture.sample().tolist(), strict=True))
    return counts, frozenset(each for each, probe in probes.items() if counts[probe.name])
