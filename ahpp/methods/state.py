"""What every method starts from, and leaves."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.model.amounts import concentrations, too_dilute
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Number
from ahpp.model.model import Model

if TYPE_CHECKING:
    from ahpp.methods.solution import Solution


@dataclass(frozen=True)
class State:
    """The model has the present values of the parameters, and the present amounts as its seeds.

    An amount follows the parameters until a run makes it a number. It is in the model's own units, whatever the volume.
    `solution` is there if an ODE run has left some.
    """

    model: Model
    time: float = 0.0
    solution: "Solution | None" = None

    def followed_by(self, later: "State", volume: float) -> "State":
        """With the amounts and the time that a run from here has left, whatever form of the model it has run."""
        solution = later.solution and replace(later.solution, dilute=self.dilute_seeds(volume))
        return State(replace(self.model, seeds=later.model.seeds), later.time, solution)

    def whole(self, seed: int, volume: float = 1) -> "State":
        """With what an ODE run has left rounded at random. The random numbers are not those of a run with this seed."""
        if not self.solution:
            return self
        model, solved = self.model, self.solution.solved
        amounts = {
            each.species: volume * evaluate(each.amount, model.parameters) if each.species in solved else None
            for each in model.seeds
        }
        copies = self.solution.at_volume(volume).copies(np.random.default_rng([seed, 0, 1]), amounts)
        given = (each for each in model.seeds if each.species not in solved)
        made = (Seed(each, Number(count)) for each, count in in_own_units(copies, volume))
        return State(replace(model, seeds=(*given, *made)), self.time)

    def dilute_seeds(self, volume: float = 1, *, rounds: bool = False) -> list[Seed]:
        """The seeds that look like concentrations, if a stochastic run would start with nothing.

        Amounts that began as counts and have died away are not concentrations.
        """
        if not self.solution:
            return concentrations(self.model, volume, rounds=rounds)
        amounts = (volume * evaluate(seed.amount, self.model.parameters) for seed in self.model.seeds)
        return self.solution.dilute if self.solution.dilute and too_dilute(amounts) else []


def in_own_units(copies: Iterable[tuple[Pattern, float]], volume: float) -> Iterable[tuple[Pattern, float]]:
    return copies if volume == 1 else [(species, count / volume) for species, count in copies]


def with_amounts(model: Model, amounts: Iterable[tuple[Pattern, float]]) -> Model:
    """The model with these seeds in place of its own. Its fixed species stay fixed, present or not."""
    return with_canonical_amounts(model, ((canonical(species), count) for species, count in amounts))


def with_canonical_amounts(model: Model, amounts: Iterable[tuple[Pattern, float]]) -> Model:
    fixed = dict.fromkeys((canonical(seed.species) for seed in model.seeds if seed.fixed), 0)
    merged: dict[Pattern, float] = dict(fixed)
    for species, count in amounts:
        merged[species] = merged.get(species, 0) + count
    return replace(
        model, seeds=tuple(Seed(species, Number(count), species in fixed) for species, count in merged.items())
    )
