"""Chooses the length of a step. Only a prediction is ever rejected, before any event, so that biases nothing."""

from math import ceil, inf, sqrt

import numpy as np

from ahpp.engine import Trajectory
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.carry import Carry
from ahpp.methods.leap.langevin import GAMMA, Langevin, Prediction
from ahpp.methods.leap.linearity import Linearity
from ahpp.methods.leap.partition import WHOLE

EXCURSION = 3  # Standard deviations, over which the drift has to be nearly linear.
SAMPLES, LARGEST_SAMPLED = 4, 300  # Samples of the noise. A bulk of more species stops at the first that passes.
MANY = 1000  # Firings in a step. A reaction that has risen to these calls for another look at the noise.
GENTLE = 0.25  # The share of the usual change that a step may make among many events, since they take on its errors.
LEAST_ROUGHNESS, MOST_ROUGHNESS = 0.03, 0.3  # Roughness is the shift that curvature gives an excursion, over its size.
LARGEST_WATCHED = 30  # Species. The modes of a larger bulk are found only when its noise is sampled.


class StepLength:
    def __init__(
        self,
        bulk: BulkSystem,
        stepper: Langevin,
        linearity: Linearity | None,
        trajectory: Trajectory,
        state: Carry,
        tolerance: float,
    ) -> None:
        self.bulk, self.stepper, self.linearity = bulk, stepper, linearity
        self.trajectory, self.state, self.tolerance = trajectory, state, tolerance

    def predict(self, start: float, x: Amounts, length: float) -> Prediction:
        noise = np.where(self.bulk.roles == WHOLE, 0, x - self.state.means)
        return self.stepper.predict(start, x, noise, length, self.state.force)

    def accepted(
        self, start: float, x: Amounts, limit: float, until: float, shortest: float
    ) -> tuple[float, Prediction] | None:
        """The end of the longest step that is accurate, and its prediction. No step passes `limit`."""
        state, linearity = self.state, self.linearity
        state.is_cut = False
        while True:
            # The averaged species of a new partition need some steps to settle before they are seen.
            least = 3 - state.steps if limit == until and self.bulk.averaged.any() else 1
            steps = max(ceil((limit - start) / min(state.step, state.longest, state.brief) - 0.1), least, 1)
            end = limit if steps == 1 else start + (limit - start) / steps
            length = end - start
            if self._is_rough(start + length / 2, x, length):
                excess = 1.8
            else:
                if linearity:
                    linearity.totals.prepare(start + length / 2, x, length)
                prediction = self.predict(start, x, length)
                excess = self._excess(x, prediction)
                if self.stepper.size <= LARGEST_WATCHED and excess <= 1.1:
                    self.stepper.linearise(end, np.maximum(x + prediction.change, 0))
                    excess = max(excess, length / self._longest_for_modes(length))
                    self.stepper.linearise(start + GAMMA * length, x)  # As the prediction left it.
                if linearity and excess <= 1.1 and length > 0:
                    excess = max(excess, linearity.excess(start, end, x, prediction))
                    state.is_cut |= excess > 1.1
            wanted = 0.9 * length / max(excess, 0.225) if excess < inf else length / 10
            if excess <= 1.1 and length > 0:
                # `state.step` also guides the next partition, so it does not shrink just because `brief` applied.
                kept = min(state.step, length / GENTLE) if state.brief < state.step else 0
                state.step = max(wanted, kept if excess > 0.225 else state.step)
                moved = self._moved(x, prediction)
                state.brief = GENTLE * length / moved if moved else inf
                return end, prediction
            state.step = max(wanted, length / 10)
            if state.step < shortest or not length > 0:
                return None

    def _excess(self, x: Amounts, prediction: Prediction) -> float:
        """The factor by which a step is too long. An error may be a share of an amount, plus its natural spread."""
        size, totals, tolerance = abs(x) + abs(prediction.change) / 2, self.bulk.totals, self.tolerance
        spread, sums = np.sqrt(size + 1), totals @ size
        local = np.max(abs(prediction.local_error) / (0.08 * tolerance * size + 0.5 * spread))
        of_sums = np.max(
            abs(totals @ prediction.local_error) / (0.15 * tolerance * sums + 0.5 * np.sqrt(sums + 1)), initial=0
        )
        bent = np.max(prediction.curvature / (2 * tolerance * size + 5 * spread))
        return float(np.max([*np.sqrt([local, of_sums, bent]), self._moved(x, prediction)]))

    def _moved(self, x: Amounts, prediction: Prediction) -> float:
        """The largest change of an abundant species, as a share of the most that one step may make."""
        moved = np.maximum(prediction.trend / 2, -prediction.trend) / (3 * sqrt(self.tolerance) * abs(x) + 1)
        return float(moved[self.bulk.abundant].max(initial=0))

    def _longest_for_modes(self, length: float) -> float:
        """The longest step that follows each mode which grows, or which swings over twice as fast as it dies away.

        A longer step would damp such a mode. The error estimate misses that while the mode is as small as the noise.
        """
        modes = self.stepper.modes(length)
        modes = modes[abs(modes.imag) > -2 * modes.real]
        # In radians or e-foldings. A mode that lasts longer adds up the errors of more steps.
        angles = sqrt(self.tolerance) * np.clip(16 * np.sqrt(np.maximum(-modes.real, 0) / abs(modes)), 2, 10)
        return float((angles / abs(modes)).min(initial=inf))

    def _is_rough(self, time: float, x: Amounts, length: float) -> bool:
        """Whether the noise reaches into nonlinearity, as near a switch or an extinction, and so has to be followed."""
        state, stepper = self.state, self.stepper
        x = np.maximum(x, 0)
        fluxes = stepper.fluxes(time, x)
        if length <= 2 * state.smooth and not (fluxes > 4 * state.smooth_fluxes + MANY / length).any():
            return False
        stepper.linearise(time, x)
        if stepper.size > LARGEST_WATCHED:
            state.longest = min(state.longest, self._longest_for_modes(length))
            if length > 1.1 * state.longest:
                return True
        # The fastest modes cost most to sample. A large bulk leaves them out, unless it has an averaged catalyst.
        is_whole = stepper.size <= LARGEST_SAMPLED or self.bulk.has_flicker
        fastest = 2 * stepper.turnover().max() if is_whole else 30 / length
        excursions: list[Amounts] = []
        reach = inf
        # A large bulk passes on one good sample. It fails only on all, since some of its species go far by chance.
        while len(excursions) < SAMPLES and (stepper.size <= LARGEST_SAMPLED or not reach <= 1):
            noise = stepper.fluctuation(fluxes, length, fastest, self.trajectory.generator)
            excursions.append(EXCURSION * self.bulk.abundant * noise)
            reach = np.max(np.sqrt(np.mean(np.square(excursions), axis=0)) / (0.3 * x + 5 * np.sqrt(x + 1)))
        shifts = np.sum(np.square(stepper.shifts(time, x, length, excursions)) / (x + 1))
        roughness = sqrt(shifts / (np.sum(np.square(excursions) / (x + 1)) or 1))
        state.is_curved = not roughness < LEAST_ROUGHNESS
        if not (reach <= 1 and roughness <= MOST_ROUGHNESS):
            state.longest = length / 2
            return True
        state.smooth, state.smooth_fluxes = length, fluxes
        return False
