"""A reaction's flux, weighted by what it does to each total, and summed by the stages that it crosses."""

from ahpp.engine import libm
from ahpp.tables.arrays import Ints, Reals, reals


class FluxShares:
    """`weights` has a row for each species and a column for each total, and `rules` gives the rule of each law.

    A reaction's effect on a total is the size of its change, plus its `context` times the weights of all the species.
    """

    def __init__(self, weights: Reals, rules: Ints, context: Reals) -> None:
        self.weights = weights
        self.rules = rules
        self.context = context
        self.used = reals(len(context))
        self.made = reals(len(context))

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
        made, used = self.made[total], self.used[total]
        return libm.fabs(made - used) + self.context[total] * (made + used)

    def _weigh(self, side: Ints, j: int, out: Reals) -> None:
        for total in range(len(out)):
            out[total] = 0
        for p in range(side.shape[1]):  # type: ignore[attr-defined]
            species = side[j, p]
            if species >= 0:
                for total in range(len(out)):
                    out[total] += self.weights[species, total]


class Crossings:
    """`stages` has that of each species. A reaction crosses the stages that it has on one side only."""

    def __init__(self, stages: Ints) -> None:
        self.stages = stages

    def add(self, reactants: Ints, products: Ints, rules: Ints, fluxes: Reals, sums: Reals) -> None:
        """Add to a table with a row for each rule and a column for each stage."""
        for j in range(len(fluxes)):
            for p in range(reactants.shape[1] + products.shape[1]):  # type: ignore[attr-defined]
                stage = self._crossed(reactants, products, j, p)
                if stage >= 0 and fluxes[j] > 0:
                    sums[rules[j], stage] += fluxes[j]

    def rank(self, reactants: Ints, products: Ints, fluxes: Reals, scales: Reals, scores: Reals) -> None:
        """Raise each score to the reaction's flux over the scale of each stage that it crosses."""
        for j in range(len(fluxes)):
            for p in range(reactants.shape[1] + products.shape[1]):  # type: ignore[attr-defined]
                stage = self._crossed(reactants, products, j, p)
                if stage >= 0:
                    scores[j] = max(scores[j], fluxes[j] / scales[stage])

    def _crossed(self, reactants: Ints, products: Ints, j: int, p: int) -> int:
        """The stage of one of a reaction's reactants and products, or -1 if it is not crossed."""
        width = reactants.shape[1]  # type: ignore[attr-defined]
        if p < width:
            return self._lacked_by(products, j, reactants[j, p])
        return self._lacked_by(reactants, j, products[j, p - width])

    def _lacked_by(self, side: Ints, j: int, species: int) -> int:
        if species < 0:
            return -1
        for p in range(side.shape[1]):  # type: ignore[attr-defined]
            if side[j, p] >= 0 and self.stages[side[j, p]] == self.stages[species]:
                return -1
        return self.stages[species]
