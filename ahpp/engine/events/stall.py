"""Finds a run whose clock stands still, as when counts explode in finite time."""

from math import ulp

import numpy as np

from ahpp.engine.events.loop import Loop
from ahpp.engine.events.rostering import Rostering
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.tables.arrays import numpy_of

WINDOW = 1_000_000  # Events.


class StallCheck:
    """The clock stands still if a window of events moves it by less than its last digit for each.

    A rule that is merely instant does that too, but it drains a pool, and so comes to an end.
    """

    def __init__(self, loop: Loop, totals: PoolTotals, rostering: Rostering) -> None:
        self.loop = loop
        self.totals = totals
        self.rostering = rostering
        self._lowest: np.ndarray | None = None
        self._open()

    def _open(self) -> None:
        loop = self.loop
        self._steps, self._time, self._firings = loop.steps, loop.time, numpy_of(loop.firings).copy()

    def culprit(self, until: float) -> int | None:
        """The rule that has fired most, if the run cannot go on."""
        loop, totals = self.loop, self.totals
        if loop.steps - self._steps < WINDOW:
            return None
        # Near time 0 the digits are ever finer, so there the end of the run sets the scale.
        if loop.time - self._time > WINDOW * ulp(max(abs(loop.time), min(abs(until), 1))):
            self._lowest = None
        else:
            with self.rostering.true_totals():
                levels = numpy_of(totals.particles) + numpy_of(totals.lumped) + numpy_of(totals.bulk)
            if self._lowest is not None and not (levels[: len(self._lowest)] < self._lowest - WINDOW / 100).any():
                fired = numpy_of(loop.firings) - self._firings
                return int(fired.argmax()) if fired.any() else loop.last_rule
            if self._lowest is not None:
                known = len(self._lowest)
                levels[:known] = np.minimum(levels[:known], self._lowest)
            self._lowest = levels
        self._open()
        return None
