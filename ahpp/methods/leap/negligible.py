"""How far off a law may be and change nothing, however small the law itself is."""

import numpy as np

from ahpp.engine import ScarcePart
from ahpp.kinetics.reactions import Amounts, Mask
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.langevin import Langevin
from ahpp.tables import rows

EVENTS = 1e-6  # In a step.
SHARE = 0.01  # Of the tolerance of the amounts that a law changes.


class Negligible:
    """An error is negligible if it adds or drops hardly any events.

    A law that `is_still` reads no leapt total. Its error may also be a small share of the amounts that it changes.
    """

    def __init__(self, bulk: BulkSystem, stepper: Langevin, part: ScarcePart, is_still: Mask, tolerance: float) -> None:
        self._part, self._size, self._share = part, len(bulk.species), SHARE * tolerance
        readers = bulk.readers
        self._is_bounded = np.array([each.is_rate and rows.NONE not in each.reactants for each in readers])
        pairs = [(i, pool) for i, each in enumerate(readers) for pool in each.reactants if pool != rows.NONE]
        self._owners, self._pools = np.array(pairs, np.int32).reshape(-1, 2).T
        self._matches = np.reshape([bulk.weights_in(pool) for pool in self._pools], (len(pairs), self._size))
        laws = bulk.laws[bulk.system.reactions.laws]
        self._changed = np.array([stepper.changed_by(laws == each.leapt) for each in readers]) & is_still[:, None]

    def error(self, x: Amounts, length: float) -> Amounts:
        """Of each reader, in a step of this length in which each of its reactants may gain a match."""
        combinations = np.where(self._is_bounded, 1, np.inf)
        matches = self._part.totals(self._pools) + abs(self._matches @ x[: self._size])
        np.multiply.at(combinations, self._owners, matches + 1)
        smallest = np.where(self._changed, abs(x), np.inf).min(axis=1)
        return (EVENTS + self._share * np.where(smallest < np.inf, smallest, 0)) / (combinations * length) + 1e-300
