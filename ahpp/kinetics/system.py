"""A network with all that its equations need, apart from the values of parameters."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

from numpy.typing import NDArray

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.rates import Formulas, Rates
from ahpp.kinetics.reactions import Mask, Reactions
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
