"""Finds the species that fall far short of their forecasts, and so have been solved with too wide a tolerance.

A forecast cannot know that a law is about to shut down, or that one reactant will be gone before the other comes.
"""

import numpy as np

from ahpp.kinetics.reactions import Amounts
from ahpp.kinetics.system import System
from ahpp.methods.ode.sizes import MOST_APART, WIDEST
from ahpp.methods.ode.stepper import Stepper
from ahpp.methods.ode.tolerances import Tolerances
from ahpp.tables.arrays import numpy_of

COARSEST = 10  # Times rtol: the largest floor that will do, as a share of what its species comes to.
FURTHEST = 10  # Times the time so far: how long a rise is trusted to go on.
STEEPEST = 30  # The power of the time by which it does.


class Hindsight:
    """`ceilings` has the most that each species' floor may be. The solvers of one stretch share it."""

    def __init__(
        self, tolerances: Tolerances, system: System, span: tuple[float, float], ceilings: Amounts | None
    ) -> None:
        self.ceilings = np.full(system.size, np.inf) if ceilings is None else ceilings
        self._share, self._coarsest = tolerances.share, COARSEST * tolerances.rtol
        self._floors, self._peaks = numpy_of(tolerances.floors), numpy_of(tolerances.peaks)
        self._followed = numpy_of(tolerances.followed)
        self._totals, self._span = system.totals, span

    def is_content(self) -> bool:
        """Whether every species that has a floor has come near enough to its size."""
        return not (self._floors > self._coarsest * self._needs(self._peaks)).any()

    def finds_fault(self, steps: Stepper) -> bool:
        """Whether a species is too far below its size, and too slow to get there. If so, `ceilings` is lowered."""
        needs = self._needs(self._prospects(steps))
        sizes = np.maximum(needs, WIDEST * self._peaks.max())
        if not ((self._floors > np.maximum(self._coarsest * sizes, 1e-300)) & (needs > 0)).any():
            return False
        np.minimum(self.ceilings, np.maximum(self._share * sizes, 1e-300), out=self.ceilings, where=needs > 0)
        return True

    def learn_from(self, other: Tolerances) -> None:
        """Take over what a solver with lower floors has found on the same way."""
        floors = numpy_of(other.floors)
        np.copyto(self._floors, floors, where=floors > 0)
        self._peaks[:], self._followed[:] = other.peaks, other.followed

    def _prospects(self, steps: Stepper) -> Amounts:
        """What each species comes to, if it goes on rising by the power of the time that the latest step shows."""
        start, end = self._span
        before, after = abs(numpy_of(steps.before)), abs(numpy_of(steps.after))
        if steps.end <= steps.start:
            return np.maximum(self._peaks, after)
        rises = 1 - np.divide(before, after, np.ones_like(after), where=after > before)
        powers = np.minimum(rises * ((steps.end - start) / (steps.end - steps.start)), STEEPEST)
        ahead = min((end - start) / (steps.end - start), FURTHEST)
        return np.maximum(self._peaks, after.clip(max=1e100) * ahead**powers)

    def _needs(self, amounts: Amounts) -> Amounts:
        """In a large network, a species has to be resolved only as well as the totals that it is a part of."""
        if len(amounts) <= MOST_APART:
            return amounts
        starts, members, weights = self._totals
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        needs = np.full(len(amounts), np.inf)
        np.minimum.at(needs, members, np.bincount(owners, abs(weights) * amounts[members])[owners] / abs(weights))
        return needs
