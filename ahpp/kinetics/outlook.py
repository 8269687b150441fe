"""What lies ahead of a state: which reactions can fire, and roughly how much of each species they will make."""

from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.tables.arrays import Reals, reals

LEAST = 1e-300  # What a reaction makes, however slow it is.


class Outlook:
    """After `survey`, `amounts` is above 0 for just those species that are present or can be made.

    Its values are orders of magnitude, which err on the low side. A reaction goes on until a reactant is used up, or
    its product is turned over, or the span ends.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.amounts = reals(equations.size)
        self.losses = reals(equations.size)  # For each copy, in a unit of time.
        self.turnovers = reals(equations.size)  # The same, with the reactions that it only catalyses.
        self.fires = reals(len(self.equations.factors))
        self.law_fluxes = reals(len(equations.rates))

    def survey(self, x: Reals, laws: Reals, span: float) -> None:
        """`laws` has the size of each law. The second pass knows of the losses to partners that are yet to be made."""
        for i in range(len(x)):
            self.amounts[i] = libm.fabs(x[i])
        for _ in range(2):
            self._find_losses(laws)
            for i in range(len(x)):
                self.amounts[i] = libm.fabs(x[i])
            for j in range(len(self.fires)):
                self.fires[j] = 0
            while self._spread(laws, span):
                pass

    def _flux(self, j: int, laws: Reals, without: int) -> float:
        """Less the factor of the reactant in one place."""
        equations = self.equations
        flux = libm.fabs(equations.factors[j] * laws[equations.laws[j]])
        for p in range(equations.width):
            if p != without and equations.reactants[j, p] >= 0:
                flux *= self.amounts[equations.reactants[j, p]]
        return flux

    def _find_losses(self, laws: Reals) -> None:
        equations = self.equations
        for i in range(len(self.losses)):
            self.losses[i] = self.turnovers[i] = 0
        for j in range(len(self.fires)):
            for p in range(equations.width):
                species = equations.reactants[j, p]
                if species >= 0:
                    rate = self._flux(j, laws, p)
                    self.turnovers[species] += rate
                    for k in range(equations.change_starts[j], equations.change_starts[j + 1]):
                        if equations.changed[k] == species and equations.signs[k] < 0:
                            self.losses[species] += rate

    def _spread(self, laws: Reals, span: float) -> bool:
        """One pass over the reactions. True if it has reached a new species."""
        equations, reached = self.equations, False
        for j in range(len(self.fires)):
            if self.fires[j] or not self._can_fire(j, laws):
                continue
            self.fires[j], pace = 1, libm.divide(1, span)
            for p in range(equations.width):
                if equations.reactants[j, p] >= 0:
                    pace = max(pace, self.losses[equations.reactants[j, p]])
            flux = self._flux(j, laws, -1)
            for k in range(equations.change_starts[j], equations.change_starts[j + 1]):
                species = equations.changed[k]
                if equations.signs[k] > 0:
                    reached |= self.amounts[species] == 0
                    made = libm.divide(flux, max(pace, self.turnovers[species]))
                    self.amounts[species] = max(self.amounts[species], made if LEAST < made < libm.INFINITY else LEAST)
        return reached

    def _can_fire(self, j: int, laws: Reals) -> bool:
        equations = self.equations
        for p in range(equations.width):
            if equations.reactants[j, p] >= 0 and self.amounts[equations.reactants[j, p]] == 0:
                return False
        return laws[equations.laws[j]] != 0 and equations.factors[j] != 0

    def keeps(self, weights: Reals) -> bool:
        """Whether this weighted sum of the amounts is left as it is by every reaction that can fire."""
        equations = self.equations
        for j in range(len(self.fires)):
            if self.fires[j]:
                change = size = 0.0
                for k in range(equations.change_starts[j], equations.change_starts[j + 1]):
                    change += equations.signs[k] * weights[equations.changed[k]]
                    size += libm.fabs(weights[equations.changed[k]])
                if not libm.fabs(change) <= 1e-14 * size:
                    return False
        return True

    def weigh_by_flux(self, out: Reals) -> None:
        """Lower each entry to the least amount at which its species would make up the whole flux of a law.

        That does not depend on the law's value, so a law that is 0 for now counts like any other.
        """
        equations, ones = self.equations, reals(len(self.law_fluxes))
        for law in range(len(ones)):
            self.law_fluxes[law], ones[law] = 0, 1
        for j in range(len(self.fires)):
            self.law_fluxes[equations.laws[j]] += self._flux(j, ones, -1)
        for j in range(len(self.fires)):
            for p in range(equations.width):
                species, flux = equations.reactants[j, p], self._flux(j, ones, p)
                if species >= 0 and flux > 0:
                    out[species] = min(out[species], self.law_fluxes[equations.laws[j]] / flux)
