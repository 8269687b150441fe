"""The real amounts that an ODE run has left, and the whole copies that a stochastic run makes of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.conservation import SMALL, conserved_totals
from ahpp.kinetics.reactions import Amounts
from ahpp.kinetics.sparsity import Sparse
from ahpp.methods.rounding import are_whole, rounded
from ahpp.model.declarations import Seed

DRIFT = 10  # In units of rtol. Over several runs, the solver's error can move a total by about one unit.


@dataclass(frozen=True)
class Solution:
    """Arrays follow `species`. It holds no network, so it can be sent to a worker."""

    species: list[Pattern]
    amounts: Amounts
    reference: Amounts  # It has the same conserved totals, but without the solver's error.
    changes: Sparse | None  # Of the reactions, unless too few of them are known to tell what they conserve.
    time: float
    rtol: float
    solved: frozenset[Pattern] = frozenset()  # The species whose amounts are still the run's, and that are not fixed.
    dilute: list[Seed] = field(default_factory=list)  # The first seeds, if they look like concentrations.

    def at_volume(self, volume: float) -> "Solution":
        """With copies as its unit."""
        return self if volume == 1 else replace(self, amounts=volume * self.amounts, reference=volume * self.reference)

    def copies(
        self, generator: np.random.Generator, others: Mapping[Pattern, float | None] | None = None
    ) -> list[tuple[Pattern, int]]:
        """Rounded without bias, keeping whole totals. `others` has other amounts, or None to leave a species out."""
        amounts, is_kept = self.amounts.copy(), np.ones(len(self.amounts), np.bool_)
        for pattern, amount in (others or {}).items():
            if (number := self._number(pattern)) is not None:
                amounts[number], is_kept[number] = amount or 0, amount is not None
        if (least := amounts.min(initial=0)) < -0.5:
            raise SimulationError(
                f"{self.species[amounts.argmin()]} has the amount {least:g} at time {self.time:g}, "
                "which an exact run cannot hold"
            )
        species = [self.species[each] for each in np.flatnonzero(is_kept)]
        weights, errors = _molecule_weights(species), DRIFT * self.rtol * abs(amounts)
        totals = _snapped(weights @ amounts[is_kept], weights @ errors[is_kept])
        if (conserved := self._conserved) is not None:
            # A molecule's total may be whole and yet no law of the network, as when its decay has the rate 0.
            whole, reference = are_whole(totals), self.reference + (amounts - self.amounts)
            weights = np.vstack([conserved[:, is_kept], weights[whole]])
            totals = np.append(_snapped(conserved @ reference, abs(conserved) @ errors), totals[whole])
        counts = rounded(np.maximum(amounts[is_kept], 0), *_independent(weights, totals), generator)
        return [(species[i], int(counts[i])) for i in np.flatnonzero(counts)]

    @cached_property
    def _conserved(self) -> Amounts | None:
        return self.changes and conserved_totals(self.changes, len(self.species))

    @cached_property
    def _numbers(self) -> dict[Pattern, int]:
        return {species: number for number, species in enumerate(self.species)}

    def _number(self, species: Pattern) -> int | None:
        """Only one that has been written in another way needs a canonical form, which is slow to find."""
        if species in self._numbers:
            return self._numbers[species]
        wanted, alike = canonical(species), (s for s in self.species if len(s.molecules) == len(species.molecules))
        return next((self._numbers[each] for each in alike if canonical(each) == wanted), None)


def _snapped(totals: Amounts, errors: Amounts) -> Amounts:
    return np.where(abs(totals - totals.round()) < errors, totals.round(), totals)


def _molecule_weights(species: list[Pattern]) -> Amounts:
    """A row for each type of molecule."""
    contents = [Counter(molecule.name for molecule in each.molecules) for each in species]
    names = sorted(set().union(*contents))
    return np.array([[each[name] for each in contents] for name in names], np.float64).reshape(len(names), len(species))


def _independent(weights: Amounts, totals: Amounts) -> tuple[Amounts, Amounts]:
    """The totals that do not follow from others, the whole ones first. One that is all dimers is counted in dimers."""
    divisors = np.gcd.reduce(weights.astype(np.int64), axis=1)
    divisors[(divisors == 0) | (weights % 1 != 0).any(axis=1)] = 1
    weights, totals = weights / divisors[:, None], totals / divisors
    chosen, basis = list[int](), np.zeros(weights.shape)
    for row in np.argsort(~are_whole(totals), kind="stable").tolist():
        known = basis[: len(chosen)]
        rest = weights[row] - known @ weights[row] @ known
        if (length := np.linalg.norm(rest)) > SMALL * np.linalg.norm(weights[row]):
            basis[len(chosen)] = rest / length
            chosen.append(row)
    return weights[chosen], totals[chosen]
