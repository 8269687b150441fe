"""The steps of one partition. In each, the drift is predicted, the engine fires its events along that prediction, and
the bulk then takes their changes and its own noise.
"""

from collections.abc import Callable
from itertools import pairwise
from math import ceil, inf, nextafter

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.errors import SimulationError
from ahpp.kinetics.reactions import Amounts, Indices
from ahpp.leaping.bulk_system import BulkSystem
from ahpp.leaping.copies import Copies
from ahpp.leaping.partition import ABUNDANT, CLOSED, MOST_BY_EVENTS, OPEN, WHOLE
from ahpp.leaping.state import State
from ahpp.leaping.step_length import StepLength
from ahpp.leaping.stepper import Prediction, Stepper
from ahpp.methods.schedule import Schedule
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

RECHECK = 32  # Steps between two tests of roughness.
MOST_PIECES = 8  # Of a step, in each of which the events see other amounts.


class Leap:
    def __init__(
        self,
        bulk: BulkSystem,
        trajectory: Trajectory,
        review: Callable[[], object],
        parameters: dict[str, float],
        tolerance: float,
        step: float,
        means: Amounts,
    ) -> None:
        self.bulk, self.trajectory, self.review, self.tolerance = bulk, trajectory, review, tolerance
        self.stepper = Stepper(bulk.system, parameters)
        self.copies = Copies(bulk.system, bulk.roles, bulk.groups, bulk.tree, self.stepper.changes)
        self.state = State(step, *np.zeros((6, bulk.system.size)))
        self.state.means[: len(means)] = means
        self._lengths = StepLength(bulk, self.stepper, trajectory, self.state, tolerance)
        self._part, self._generator = trajectory.scarce_part, trajectory.generator
        self._size = len(bulk.members)
        self._abundant, self._averaged = bulk.roles == ABUNDANT, (bulk.roles == OPEN) | (bulk.roles == CLOSED)
        self._jumping = bulk.roles >= CLOSED
        self.holds_bulk = False
        self.is_stale = False  # Whether the partition no longer fits the state.

    def _counts(self) -> NDArray[np.int64]:
        counts = np.zeros(self.bulk.system.size, np.int64)
        counts[: self._size] = self.trajectory.mixture.counts()[self.bulk.members]
        return counts

    def _amounts(self, counts: NDArray[np.int64]) -> Amounts:
        amounts = counts + self.state.excess
        amounts[self._size :] = self._part.totals()
        return amounts

    def hold(self, known_products: Indices | None = None) -> None:
        """Take the bulk from the engine, until `release`."""
        bulk, whole = self.bulk, self.bulk.roles[: self._size] == WHOLE
        self._part.begin(bulk.members, whole, bulk.rules, bulk.listed, bulk.watched, known_products)
        self.holds_bulk = True

    def begin(self, until: float) -> None:
        if not self.holds_bulk:
            self.hold()
        self._schedule = Schedule(
            self.bulk.system.rates, self.stepper.equations.calculator, self.trajectory.time, until
        )

    def end(self) -> None:
        """Make the amounts whole. The engine can then be read, but runs exactly only after `release`."""
        """Give the engine whole amounts. The steps can go on from the real ones."""
        state, counts = self.state, self._counts()
        whole = self.copies.whole(counts, state.excess, state.means, self._generator) if state.steps else counts
        state.excess = self.copies.balanced(state.excess - (whole - counts), whole)
        self._part.show(whole[: self._size], numpy_of(self.stepper.equations.rates))

    def release(self) -> None:
        if self.holds_bulk:
            self._part.end()
            self.holds_bulk = False

    def step(self, until: float, most_events: int, shortest: float) -> float | None:
        """Returns the mean number of events that were leapt, or None if no step as long as `shortest` will do."""
        state, stepper, start = self.state, self.stepper, self.trajectory.time
        counts = self._counts()
        x = self._amounts(counts)
        limit = self._schedule.smooth_until(nextafter(start, inf))
        found = self._lengths.accepted(start, x, limit, until, shortest)
        if found is None:
            return None
        end, prediction = found
        means = self._means(counts, x, prediction)
        first = np.maximum(np.where(self._averaged, state.means if state.is_settled else means, x), 0)
        self._fire(start, end, first, means, until, most_events)

        reached, interruption = self.trajectory.time, self._part.interruption()
        length = reached - start
        if reached < end:
            prediction = self._lengths.predict(start, x, length)
            means = self._means(counts, x, prediction)
        middle = (first + means) / 2
        fluxes = self.bulk.system.reactions.fluxes(middle, stepper.rates(start + length / 2, middle))
        fluxes = np.fmax(fluxes, 0)
        turnover = stepper.turnover()
        counts, before = self._counts(), counts
        by_events = np.where(self._jumping, 0, counts - before)
        impulse = by_events - state.force * length
        change = stepper.response(impulse) if impulse.any() else impulse
        means = np.maximum(means + change * self._averaged, 0)
        # A short step before a row could not bring back all the noise that a long one has damped.
        if is_seen := until - reached <= 0.7 * length or self.trajectory.halted():
            fastest = 2 * turnover[~self.copies.faint(means)].max(initial=0)
            change = change + stepper.fluctuation(fluxes, length, fastest, self._generator)
        else:
            change = change + stepper.response(stepper.noise(fluxes * length, self._generator))
        if state.is_curved:
            change += stepper.shifts(reached, x + prediction.change, length, [change * self._abundant])[0] / 2
        if not np.isfinite(change + prediction.change).all():
            raise SimulationError(f"a leap has failed at time {start:g}; lower the tolerance, or run exactly")
        if (x + prediction.change + change).max() > 2.0**rows.COUNT_BITS:
            rule = self.bulk.system.formulas.laws[self.bulk.system.reactions.laws[fluxes.argmax()]].title
            raise SimulationError(f"{rule} drives a count past 2^{rows.COUNT_BITS} at time {reached:g}")
        # Events that see amounts a step old can swing them back and forth, and then only a shorter step will do.
        if (abs(change) > 0.3 * means + 7 * np.sqrt(means + 1)).any():
            state.longest = min(state.longest, length / 2)
        state.excess += np.where(self.bulk.system.fixed, 0, prediction.change + change - by_events)
        state.means = self.copies.closed_means(counts, means)
        if is_seen or interruption is not None:
            state.excess = self.copies.moved(state.excess, self.copies.faint(state.means), state.means - counts)
        weight = 0.5 / max(length, state.step)
        state.force += weight * impulse
        state.is_settled = interruption is None and (reached == until or reached < limit)
        self._take_stock(counts, fluxes, turnover, length, interruption)
        return float(fluxes.sum() * length)

    def _means(self, counts: NDArray[np.int64], x: Amounts, prediction: Prediction) -> Amounts:
        """An averaged species leaves its own noise out of its mean.

        After a jump, the method can overshoot a fast species. Cutting that off would bias its mean.
        """
        means = self.state.means + prediction.trend
        if not self.state.is_settled and (means[self._averaged] < 0).any():
            means = self.state.means + prediction.stage
        return self.copies.closed_means(counts, np.maximum(np.where(self._averaged, means, x + prediction.change), 0))

    def _fire(self, start: float, end: float, first: Amounts, last: Amounts, until: float, most_events: int) -> None:
        """Fire the events of a step, in pieces through each of which the bulk changes little."""
        bulk, trajectory, size = self.bulk, self.trajectory, self._size
        turned = abs(self.stepper.turnover()) * (end - start) * last
        slack = np.where(self._jumping, 0, 0.1 * last + 0.5 * turned + 3 * np.sqrt(last) + 4)
        self._part.limit(
            np.minimum(slack[:size], 2.0**61).astype(np.int64),
            bulk.read @ last * self.tolerance if len(bulk.read) else np.zeros(0),
        )
        sums = bulk.totals @ first
        change = np.max(abs(bulk.totals @ last - sums) / (sums + 3 * np.sqrt(sums) / self.tolerance + 1), initial=0)
        change = max(change, np.max(abs(last - first) / (first + 1), where=self._abundant, initial=0) / 2)
        if bulk.timed:
            before = self.stepper.rates(nextafter(start, inf), first).copy()
            after = self.stepper.rates(end, first)
            change = max(change, np.nan_to_num(abs(after - before) / (abs(after) + abs(before) + 1e-300)).max() * 2)
        shares = np.linspace(0, 1, min(ceil(change / (4 * self.tolerance) + 1e-9), MOST_PIECES) + 1).tolist()
        # What is scarce and fast shows only the last piece.
        while end == until and change * (1 - shares[-2]) > self.tolerance and len(shares) < 2 * MOST_PIECES:
            shares.insert(-1, 1 - (1 - shares[-2]) / 3)
        last_event = trajectory.events + most_events
        for low, high in pairwise(shares):
            middle, stop = (low + high) / 2, end if high == 1 else start + high * (end - start)
            amounts = first + middle * (last - first)
            self._part.freeze(amounts, self.stepper.rates(start + middle * (end - start), amounts))
            trajectory.advance(stop, self.review, None, max(last_event - trajectory.events, 1))
            if trajectory.time < stop or self._part.interruption() is not None:
                return

    def _take_stock(
        self, counts: NDArray[np.int64], fluxes: Amounts, turnover: Amounts, length: float, interruption: int | None
    ) -> None:
        """Record what the events did, and see whether the partition still fits."""
        state, x = self.state, counts + self.state.excess
        uses = np.append(self._part.take_uses(), np.zeros(len(x) - self._size)).astype(np.float64)
        state.uses += uses
        if interruption is not None and interruption >= 0:
            state.interruptions[: self._size] += self.bulk.members == interruption
        elif interruption is not None:
            state.interruptions[self._size :] += self.bulk.watched == -1 - interruption
        if not state.steps:
            state.turnover = turnover
        state.steps += 1
        if not state.steps % RECHECK:
            state.smooth, state.longest = 0.0, 2 * state.longest
        overused = uses > 2 * MOST_BY_EVENTS * abs(turnover) * length * state.means + 20
        self.is_stale = bool(
            (self._abundant & ~self.bulk.system.fixed & (x < 0.75 / self.tolerance)).any()
            or (self._averaged & (overused | (turnover < state.turnover / 3))).any()
            or (self.stepper.rates(self.trajectory.time, x) < 0).any()
        )
