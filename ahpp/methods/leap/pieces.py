"""Fires the events of a step, in pieces through each of which the bulk changes little.

The bulk follows its predicted course, and answers in each piece to what the events did in those before. Without that,
events that drain a growing species would go on at too high a rate for a whole step.
"""

from collections.abc import Callable
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.carry import Carry
from ahpp.methods.leap.langevin import Langevin
from ahpp.methods.leap.linearity import Linearity

MOST_PIECES = 8


class Pieces:
    def __init__(
        self,
        bulk: BulkSystem,
        stepper: Langevin,
        linearity: Linearity | None,
        trajectory: Trajectory,
        review: Callable[[], object],
        state: Carry,
        tolerance: float,
    ) -> None:
        self.bulk, self.stepper, self.linearity, self.trajectory = bulk, stepper, linearity, trajectory
        self.review, self.state, self.tolerance = review, state, tolerance
        self._part, self._size = trajectory.scarce_part, len(bulk.members)

    def counts(self) -> NDArray[np.int64]:
        """The engine's, which only events change."""
        counts = np.zeros(self.bulk.system.size, np.int64)
        counts[: self._size] = self.trajectory.mixture.counts()[self.bulk.members]
        return counts

    def fire(
        self, end: float, first: Amounts, last: Amounts, is_seen: bool, most_events: int, check: Callable[[], object]
    ) -> None:
        """The bulk goes from `first` to `last`. An interruption or the last event may end the step early."""
        trajectory, start, bulk = self.trajectory, self.trajectory.time, self.bulk
        length, rise, last_event = end - start, last - first, trajectory.events + most_events
        self._limit(last, length)
        counts, impulse, shift = self.counts(), np.zeros(len(first)), None
        shares = self._shares(first, last, is_seen)
        for low, high in pairwise(shares):
            middle, stop = (low + high) / 2, end if high == 1 else start + high * length
            amounts = first + middle * rise if shift is None else np.maximum(first + middle * rise + shift, 0)
            self._part.freeze(amounts, self.stepper.rates(start + middle * length, amounts))
            before = trajectory.events
            trajectory.advance(stop, self.review, lambda _: check(), max(last_event - before, 1))
            if high == 1 or trajectory.time < stop or self._part.interruption() is not None:
                return
            if shift is not None or trajectory.events > before:
                earlier, counts = counts, self.counts()
                recent = (counts - earlier) * bulk.flowing - (high - low) * length * self.state.force
                impulse += recent
                # The first piece saw no response to the events, so that of the others is scaled up to make up for it.
                shift = self.stepper.early_response(impulse, recent / (high - low) / (1 - shares[1]))

    def _limit(self, amounts: Amounts, length: float) -> None:
        """End the step if events take the bulk far from its course, or a total far from what the laws are shown."""
        bulk, turned = self.bulk, abs(self.stepper.turnover()) * length
        drift, noise = (0.1 + 0.5 * turned) * amounts, 3 * np.sqrt(amounts) + 4
        slack, totals = drift + noise, bulk.read @ amounts * self.tolerance
        if self.linearity:
            totals *= self.linearity.leeway(totals, 2.5 * self.tolerance)
            if (share := self.linearity.leeway(bulk.read @ ((amounts / 2 + noise) * bulk.flowing), 2)) < 1:
                noise *= np.where(bulk.read.any(axis=0), share, 1)
                slack = np.minimum(slack, share * drift + noise + 1.5 * abs(self.state.force) * length)
        self._part.limit(np.minimum((slack * bulk.flowing)[: self._size], 2.0**61).astype(np.int64), totals)

    def _shares(self, first: Amounts, last: Amounts, is_seen: bool) -> list[float]:
        """Where the pieces meet."""
        bulk, tolerance = self.bulk, self.tolerance
        sums, rise = bulk.totals @ first, last - first
        change = max(
            (abs(bulk.totals @ rise) / (sums + 3 / tolerance * np.sqrt(sums) + 1)).max(initial=0),
            (abs(rise) / (first + 1) * bulk.abundant).max() / 2,
        )
        if self.linearity:
            change = max(change, self.linearity.change)
        # The first steps of a partition know little of what the events will do.
        count = min(max(ceil(change / (4 * tolerance) + 1e-9), MOST_PIECES >> self.state.steps), MOST_PIECES)
        shares = [piece / count for piece in range(count + 1)]
        # In a row, a fast species that events make reflects only the last piece, so that piece is made short.
        while is_seen and change * (1 - shares[-2]) > tolerance and len(shares) < 2 * MOST_PIECES:
            shares.insert(-1, 1 - (1 - shares[-2]) / 3)
        return shares
