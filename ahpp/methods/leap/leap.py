"""The steps of one partition. In each, the drift is predicted, the engine fires its events along that prediction, and
the bulk then takes their changes and its own noise.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import compress
from math import inf, nextafter

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.errors import SimulationError
from ahpp.kinetics.reactions import Amounts, Indices
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.carry import Carry
from ahpp.methods.leap.copies import Copies
from ahpp.methods.leap.langevin import Langevin, Prediction
from ahpp.methods.leap.linearity import Linearity
from ahpp.methods.leap.partition import MOST_BY_EVENTS, WHOLE
from ahpp.methods.leap.pieces import Pieces
from ahpp.methods.leap.readers import Reader
from ahpp.methods.leap.step_length import StepLength
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

RECHECK = 32  # Steps between two tests of roughness.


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
        self.bulk, self.trajectory, self.tolerance = bulk, trajectory, tolerance
        self.stepper = Langevin(bulk.system, parameters)
        self.copies = Copies(bulk, self.stepper.changes)
        self.state = Carry(step, *np.zeros((6, bulk.system.size)))
        self.state.means[: len(means)] = means
        self.linearity = None
        if bulk.readers:
            self.linearity = Linearity(bulk, self.stepper, trajectory, self.state, parameters, tolerance)
        self._lengths = StepLength(bulk, self.stepper, self.linearity, trajectory, self.state, tolerance)
        self._pieces = Pieces(bulk, self.stepper, self.linearity, trajectory, review, self.state, tolerance)
        self._part, self._generator = trajectory.scarce_part, trajectory.generator
        self._size = len(bulk.members)
        self.holds_bulk = False
        self.is_stale = False  # Whether the partition no longer fits the state.

    def _amounts(self, counts: NDArray[np.int64]) -> Amounts:
        amounts = counts + self.state.excess
        amounts[self._size :] = self._part.totals(self.bulk.watched)
        return amounts

    def unfit_readers(self, longest: float, step_cost: float) -> list[Reader]:
        """Those whose totals cost less to follow event by event than in steps short enough for their noise."""
        if not self.linearity:
            return []
        self.hold()
        time, x = self.trajectory.time, self._amounts(self._pieces.counts())
        x = np.where(self.bulk.averaged, self.state.means, x)
        unfit = self.linearity.unfit_at_rest(time, x, longest, step_cost)
        self.release()
        return list(compress(self.bulk.readers, unfit))

    def hold(self, known_products: Indices | None = None) -> None:
        """Take the bulk from the engine, until `release`."""
        bulk, whole = self.bulk, self.bulk.roles[: self._size] == WHOLE
        self._part.begin(bulk.members, whole, bulk.rules, bulk.listed, bulk.watched, known_products)
        self.holds_bulk = True

    def begin(self, until: float) -> None:
        if not self.holds_bulk:
            self.hold()
        self._until, self._schedule = until, self.linearity and self.linearity.schedule(self.trajectory.time, until)

    def end(self) -> None:
        """Give the engine whole amounts, so that it can be read. The steps can go on from the real ones."""
        state, counts = self.state, self._pieces.counts()
        whole = self.copies.whole(counts, state.excess, state.means, self._generator) if state.steps else counts
        # The real amounts may miss a total by the solver's error. The whole ones must keep it exactly.
        errors = np.sqrt(abs(whole) + 1) + 0.01 * self.tolerance * abs(whole)
        if not (
            self.copies.keeps_totals(state.excess, errors) and self.copies.keeps_totals(whole - counts, 0 * errors)
        ):
            raise SimulationError(
                f"a leap has broken a conserved total at time {self.trajectory.time:g}, "
                "which is a fault in ahpp; run exactly"
            )
        state.excess = self.copies.balanced(state.excess - (whole - counts), whole)
        self._part.show(whole[: self._size], numpy_of(self.stepper.equations.rates))

    def release(self) -> None:
        if self.holds_bulk:
            self._part.end()
            self.holds_bulk = False

    def step(self, until: float, most_events: int, shortest: float, check: Callable[[], object]) -> float | None:
        """Returns the mean number of events that were leapt, or None if no step as long as `shortest` will do.

        If `check` raises the error of a signal, the step ends early, and the error is left to the caller.
        """
        state, stepper, start = self.state, self.stepper, self.trajectory.time
        counts = self._pieces.counts()
        x = self._amounts(counts)
        limit = self._schedule.smooth_until(nextafter(start, inf)) if self._schedule else self._until
        found = self._lengths.accepted(start, x, limit, until, shortest)
        if found is None:
            return None
        end, prediction = found
        means = self._means(counts, x, prediction)
        # A fast species settles at once after a jump, so events see it start from its new level.
        onset = state.means if state.is_settled else state.means + prediction.onset()
        first = np.maximum(np.where(self.bulk.averaged, onset, x), 0)
        with suppress(KeyboardInterrupt):
            self._pieces.fire(end, first, means, end == until, most_events, check)

        reached, interruption = self.trajectory.time, self._part.interruption()
        length = reached - start
        if reached < end:
            prediction = self._lengths.predict(start, x, length)
            means = self._means(counts, x, prediction)
        middle = (first + means) / 2
        fluxes = stepper.fluxes(start + length / 2, middle)
        turnover = stepper.turnover()
        counts, before = self._pieces.counts(), counts
        by_events = (counts - before) * self.bulk.flowing
        impulse = by_events - state.force * length
        change = stepper.response(impulse) if impulse.any() else impulse
        means = np.maximum(means + change * self.bulk.averaged, 0)
        # Fast noise is drawn in full if a row is near, since a short last step could not restore all of it.
        if is_seen := until - reached <= 0.7 * length or self.trajectory.halted():
            fastest = 2 * turnover[~self.copies.faint(means)].max(initial=0)
            change = change + stepper.fluctuation(fluxes, length, fastest, self._generator, stepper.rung_ratio(length))
        else:
            change = change + stepper.response(stepper.noise(fluxes * length, self._generator))
        if state.is_curved:
            change += stepper.shifts(reached, x + prediction.change, length, [change * self.bulk.abundant])[0] / 2
        if not np.isfinite(change + prediction.change).all():
            raise SimulationError(f"a leap has failed at time {start:g}; lower the tolerance, or run exactly")
        if (x + prediction.change + change).max() > 2.0**rows.COUNT_BITS:
            rule = self.bulk.system.formulas.laws[self.bulk.system.reactions.laws[fluxes.argmax()]].title
            raise SimulationError(f"{rule} drives a count past 2^{rows.COUNT_BITS} at time {reached:g}")
        # Events that see amounts a step old can swing them back and forth, and then only a shorter step will do.
        if (abs(change) > 0.3 * means + 7 * np.sqrt(means + 1)).any():
            state.longest = min(state.longest, length / 2)
        state.excess += prediction.change + change - by_events
        state.means = self.copies.closed_means(counts, means)
        if is_seen or interruption is not None:
            state.excess = self.copies.moved(state.excess, self.copies.faint(state.means), state.means - counts)
        weight = (0.5 if state.steps else 1) / max(length, state.step)
        state.force += weight * impulse
        state.is_settled = interruption is None and (reached == until or reached < limit)
        self._take_stock(counts, fluxes, turnover, length, interruption)
        self.firings = fluxes * length  # The mean number of each reaction.
        return float(fluxes.sum() * length)

    def _means(self, counts: NDArray[np.int64], x: Amounts, prediction: Prediction) -> Amounts:
        """The amounts expected at the end of the step. That of an averaged species leaves out its present noise.

        After a jump, the method can take a fast species below 0. Clipping would bias it, so the first stage is used.
        """
        means = self.state.means + prediction.trend
        if not self.state.is_settled and (means[self.bulk.averaged] < 0).any():
            means = self.state.means + prediction.stage
        return self.copies.closed_means(
            counts, np.maximum(np.where(self.bulk.averaged, means, x + prediction.change), 0)
        )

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
            (self.bulk.abundant & ~self.bulk.system.fixed & (x < 0.75 / self.tolerance)).any()
            or (self.bulk.averaged & (overused | (turnover < state.turnover / 3))).any()
            or (self.stepper.rates(self.trajectory.time, x) < 0).any()
        )
