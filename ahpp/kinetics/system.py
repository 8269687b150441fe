"""A network with all that its equations need, apart from the values of parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import NDArray

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.rates import Formulas, Rates
from ahpp.kinetics.reactions import Mask, Reactions
from ahpp.kinetics.sparsity import Sparsity, compressed, net_changes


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
        self.ramps = ramps
        self.size = len(fixed)
        self.rates = Rates(formulas, ramps)
        self.totals = compressed([weights(total) for total in self.rates.totals])
        self.changes = net_changes(reactions, fixed)
        self.sparsity = Sparsity(reactions, self.changes, self.rates.gradients, self.size, self.rates.read)
        self._weights = weights

    def with_ramps(self, ramps: frozenset[int]) -> "System":
        return System(self.reactions, self.formulas, self._weights, self.fixed, ramps)

    def equations(self, parameters: Mapping[str, float]) -> Equations:
        calculator = self.rates.calculator(parameters)
        return Equations(self.reactions, self.changes, self.totals, self.sparsity, self.rates, calculator)
