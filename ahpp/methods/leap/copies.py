"""Whole copies from the real amounts of the bulk, with every total that the leapt reactions keep kept exactly.

A faint averaged species is drawn afresh from its mean: a Poisson number if it is open, and a share of a multinomial
if it is closed, which are the laws of a network of single copies (Jahnke and Huisinga 2007). The difference goes to
its fast partners, along a tree of reactions. Other amounts are rounded at random, and the most abundant make up the
totals.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import SimulationError
from ahpp.kinetics.conservation import SMALL, in_terms_of
from ahpp.kinetics.reactions import Amounts, Mask
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.partition import ABUNDANT, CLOSED, OPEN

FAINT = 12  # Below this mean, a normal deviate is no stand-in for a count.
PLAIN_ATTEMPTS, MOST_ATTEMPTS = 20, 500


class Copies:
    """An amount is a whole count plus a real excess, which is all that the leapt reactions have added to it."""

    def __init__(self, bulk: BulkSystem, changes: Callable[[Amounts], Amounts]) -> None:
        system, roles, groups, tree = bulk.system, bulk.roles, bulk.groups, bulk.tree
        self._system, self._changes, self._tree = system, changes, tree
        self._abundant, self._open = (roles == ABUNDANT) & ~system.fixed, roles == OPEN
        self._closed = roles == CLOSED
        self._averaged = self._open | self._closed
        self.groups = [np.flatnonzero(self._closed & (groups == group)) for group in np.unique(groups[self._closed])]
        self._upwards = tree[::-1, ::2].tolist()
        self._signs = np.where((system.reactions.reactants[tree[:, 1]] == tree[:, :1]).any(axis=1), -1.0, 1.0)
        self._totals = bulk.conserved
        self.pivots: list[int] | None = None  # The species that make up the totals.

    def faint(self, means: Amounts) -> Mask:
        return self._closed | (self._open & (means < FAINT))

    def closed_means(self, counts: NDArray[np.int64], means: Amounts) -> Amounts:
        """The means, with those of each closed group scaled to its number of copies."""
        means = means.copy()
        for group in self.groups:
            shares = means[group] + 1e-12 * np.maximum(counts[group], 0)
            means[group] = shares * (counts[group].sum() / (shares.sum() or 1))
        return means

    def moved(self, excess: Amounts, which: Mask, wanted: Amounts) -> Amounts:
        """The excess with these values for some averaged species. Their partners make up the difference."""
        differences = [*np.where(which, wanted - excess, 0).tolist(), 0.0]
        for species, parent in self._upwards:
            differences[parent] += differences[species]
        extents = np.zeros(len(self._system.reactions.factors))
        extents[self._tree[:, 1]] = np.array(differences)[self._tree[:, 0]] * self._signs
        return excess + self._changes(extents)

    def whole(
        self, counts: NDArray[np.int64], excess: Amounts, means: Amounts, generator: np.random.Generator
    ) -> NDArray[np.int64]:
        faint, kept = np.flatnonzero(self._open & (means < FAINT)), np.ones(len(excess))
        for attempt in range(MOST_ATTEMPTS):
            lowered = excess - (1 - kept) * (counts + excess)
            wanted = np.maximum(np.floor(lowered + generator.random(len(excess))), -counts)
            wanted[faint] = generator.poisson((kept * means)[faint]) - counts[faint]
            for group in self.groups:
                shares = means[group] + 1e-300
                wanted[group] = generator.multinomial(counts[group].sum(), shares / shares.sum()) - counts[group]
            shifted = np.floor(self.moved(excess, self._averaged, wanted) + generator.random(len(excess)))
            steps = np.where(self._averaged, wanted, np.maximum(shifted, -counts) * self._abundant)
            steps = self.balanced(steps, counts + steps)
            whole = counts + steps.round().astype(np.int64)
            if abs(steps - steps.round()).max() < 1e-3 and whole.min() >= 0:
                return whole
            if attempt >= PLAIN_ATTEMPTS:
                # The means hold more of some total than there is.
                kept[(self._balance[whole[self.pivots] < 0] @ self._totals > SMALL).any(axis=0) & self._open] *= 0.97
            self.pivots = None
        raise SimulationError("a leap has left no whole amounts that keep the totals; lower the tolerance")

    def keeps_totals(self, change: NDArray[Any], error: Amounts) -> bool:
        """Whether a change leaves each total as it was, but for these errors in the amounts."""
        return bool((abs(self._totals @ change) <= abs(self._totals) @ (error + 1e-12 * abs(change)) + 1e-3).all())

    def balanced(self, excess: Amounts, amounts: NDArray[Any]) -> Amounts:
        """The excess with no share in any total. One of the most abundant species makes up each."""
        if self.pivots is None:
            abundant = np.flatnonzero(self._abundant)
            _, sizes, basis = np.linalg.svd(self._totals[:, abundant], full_matrices=False)
            chosen = in_terms_of(basis[sizes > SMALL], np.argsort(-amounts[abundant], kind="stable"))[1]
            self.balance_by(abundant[chosen].tolist())
        excess[self.pivots] -= self._balance @ (self._totals @ excess)
        return excess

    def balance_by(self, pivots: list[int]) -> None:
        self.pivots, self._balance = pivots, np.linalg.pinv(self._totals[:, pivots])
