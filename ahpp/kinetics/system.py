"""A network with all that its equations need, apart from the values of parameters."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.rates import Formulas, Law, Rates
from ahpp.kinetics.reactions import Indices, Mask, Reactions
from ahpp.kinetics.sparsity import Sparsity, compressed, net_changes
from ahpp.kinetics.sums import Sums

MOST_VARIANTS = 8


class System:
    """It never changes, so runs share it. `weights` gives the weight of each species in a total of the formulas."""

    def __init__(
        self,
        reactions: Reactions,
        formulas: Formulas,
        weights: Callable[[int], NDArray[Any]],
        fixed: Mask,
        ramps: frozenset[int] = frozenset(),
    ) -> None:
        self.reactions = reactions
        self.formulas = formulas
        self.fixed = fixed
        self.size = len(fixed)
        self.changes = net_changes(reactions, fixed)
        self._weights = weights
        self._sums: list[Sums] = []
        self._variants: dict[frozenset[int], System] = {}
        self._compile(ramps, frozenset(), None)

    def _compile(self, ramps: frozenset[int], constants: frozenset[int], sparsity: Sparsity | None) -> None:
        self.ramps, self.constants = ramps, constants
        self.rates = rates = Rates(self.formulas, ramps, constants)
        self.totals = compressed([self._weights(total) for total in rates.totals])
        self.sparsity = sparsity or Sparsity(self.reactions, self.changes, rates.gradients, self.size, rates.read)

    def _variant(self, ramps: frozenset[int], constants: frozenset[int]) -> "System":
        variant = copy(self)
        variant._variants = {}
        # Where no law reads a total, the Jacobian owes nothing to the formulas.
        variant._compile(ramps, constants, None if self.rates.read or self.constants else self.sparsity)
        return variant

    def with_ramps(self, ramps: frozenset[int]) -> "System":
        return self._variant(ramps, frozenset())

    def watching(self) -> "System":
        """With its last output as a law of no reaction. A solver then lands on each change of that, as of any law."""
        law = Law(self.formulas.outputs[-1], {}, "the condition")
        formulas = replace(self.formulas, laws=(*self.formulas.laws, law))
        return System(self.reactions, formulas, self._weights, self.fixed, self.ramps)

    def counting(self, reactions: Reactions, counters: Indices, count: int) -> "System":
        """With these reactions, and so many more species. Each reaction also makes the one that `counters` gives it."""
        counted = reactions._replace(products=np.column_stack([counters + np.int32(self.size), reactions.products]))

        def weights(total: int) -> NDArray[Any]:
            return np.pad(self._weights(total), (0, count))

        return System(counted, self.formulas, weights, np.pad(self.fixed, (0, count)), self.ramps)

    def holding(self, constants: frozenset[int]) -> "System":
        """With these registers of the formulas as parameters."""
        if constants == self.constants:
            return self
        if (variant := self._variants.get(constants)) is None:
            variant = self._variant(self.ramps, constants)
            if len(self._variants) < MOST_VARIANTS:
                self._variants[constants] = variant
        return variant

    def sums(self) -> Sums:
        if not self._sums:
            self._sums.append(Sums(self.formulas, self._weights))
        return self._sums[0]

    def equations(self, parameters: Mapping[str, float]) -> Equations:
        calculator = self.rates.calculator(parameters)
        return Equations(self.reactions, self.changes, self.totals, self.sparsity, self.rates, calculator)
