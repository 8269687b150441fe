"""A reaction's flux, weighted by what it does to each total."""

from ahpp.engine import libm
from ahpp.tables.arrays import Ints, Reals, reals


class Shares:
    """`weights` has a row for each species and a column for each total, and `rules` gives the rule of each law.

    A reaction's effect on a total is the size of its change, plus `context` times the weights of all its species.
    """

    def __init__(self, weights: Reals, totals: int, rules: Ints, context: float) -> None:
        self.weights = weights
        self.rules = rules
        self.context = context
        self.used = reals(totals)
        self.made = reals(totals)

    def add(self, reactants: Ints, products: Ints, laws: Ints, fluxes: Reals, sums: Reals) -> None:
        """Add to a table with a row for each rule and a column for each total."""
        for j in range(len(fluxes)):
            if fluxes[j] > 0:
                self._weigh(reactants, j, self.used)
                self._weigh(products, j, self.made)
                rule, flux = self.rules[laws[j]], fluxes[j]
                for total in range(len(self.used)):
                    sums[rule, total] += flux * self._effect(total)

    def rank(self, reactants: Ints, products: Ints, laws: Ints, fluxes: Reals, worth: Reals) -> None:
        """Replace each flux by the largest of its weighted fluxes, each times its entry in such a table."""
        for j in range(len(fluxes)):
            if fluxes[j] > 0:
                self._weigh(reactants, j, self.used)
                self._weigh(products, j, self.made)
                rule, most = self.rules[laws[j]], 0.0
                for total in range(len(self.used)):
                    most = max(most, worth[rule, total] * self._effect(total))
                fluxes[j] *= most

    def _effect(self, total: int) -> float:
        return libm.fabs(self.made[total] - self.used[total]) + self.context * (self.made[total] + self.used[total])

    def _weigh(self, side: Ints, j: int, out: Reals) -> None:
        for total in range(len(out)):
            out[total] = 0
        for p in range(side.shape[1]):  # type: ignore[attr-defined]
            species = side[j, p]
            if species >= 0:
                for total in range(len(out)):
                    out[total] += self.weights[species, total]
