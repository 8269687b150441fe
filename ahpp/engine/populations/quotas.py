"""The copies of populations that are held outside the pools, up to a quota for each species."""

import numpy as np
from numpy.typing import NDArray

from ahpp.tables import rows
from ahpp.tables.arrays import view

ENDLESS = 1 << 62


class Quotas:
    """Copies are all alike, so it does not matter to the process which are held here and which are the surplus.

    After the species come spare places, so that every reaction of the roster has the same shape: rows.py lists them.
    """

    SAVED = "size limits held"

    def __init__(self) -> None:
        self.assign(np.zeros(0, np.int64), np.zeros(0, np.int64))

    def assign(self, limits: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
        """Give the first species these quotas, and fill them from these counts."""
        self.size = len(limits)
        spare_limits, spare_held = np.full(rows.SPARE_PLACES, ENDLESS), np.zeros(rows.SPARE_PLACES, int)
        spare_limits[rows.NO_ROOM], spare_limits[rows.ONE_COPY], spare_held[rows.ONE_COPY] = 0, 1, 1
        self.limits = view(np.concatenate([limits, spare_limits]), np.int64)
        self.held = view(np.concatenate([np.minimum(limits, counts[: len(limits)]), spare_held]), np.int64)

    def holds(self, species: int) -> int:
        return self.held[species] if species < self.size else 0

    def absorb(self, species: int, change: int, surplus: int) -> int:
        """Take a gain as far as there is room, and a loss once the surplus is gone. Returns the surplus's change."""
        taken = min(change, self.limits[species] - self.held[species]) if change > 0 else min(change + surplus, 0)
        self.held[species] += taken
        return change - taken
