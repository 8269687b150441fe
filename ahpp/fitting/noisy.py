"""A local search where trials are noisy.

Each round runs pairs of points on either side of a centre, along the principal directions of the last round's
Jacobian. Each pair is as wide as it needs to be for its difference to stand out of the noise. The step is then worked
out again with that noise added, which tells how much of its promised gain is luck. Runs are added only when luck is
all that is left.
"""

from dataclasses import replace
from math import inf, log, sqrt

import numpy as np

from ahpp.fitting.landscape import Asking, Landscape, Sample, Standing, squared
from ahpp.fitting.slopes import Slopes, estimated, probes, scatter, through
from ahpp.fitting.space import Array, Space
from ahpp.fitting.step import Step

FIRST_WIDTH, NARROWEST, WIDEST, MARGIN = 0.5, 1e-12, 0.8, 0.3
FIRST_RADIUS, LONGEST = 1.5, 6.0
SIGNAL = 5  # The difference that a pair should make, in units of its noise.
MOST_ROUNDS = 25
REDRAWS = 12
# While exploring, e times the work must buy this share of the objective. Else a search drifts to ever faster rates.
THRIFT = 0.02
PRECISION = 0.1  # What noise may add to the objective for each parameter, in the units that the data can tell.


class NoisyDescent:
    """It explores with few runs. After `refine`, it adds runs until their noise is small beside the data's."""

    def __init__(self, landscape: Landscape, start: Standing) -> None:
        self._landscape, self._space = landscape, landscape.space
        self.standing, self.is_done, self.error = start, False, 0.0
        self._runs = np.empty((0, landscape.size))  # At the centre.
        self._directions = FIRST_WIDTH * np.diag(np.minimum(landscape.sizes(start), 1))
        self._radius, self._replicates, self._thrift = FIRST_RADIUS, 1, THRIFT
        self._values: list[float] = []
        self._stalls = 0

    def hope(self) -> float:
        if len(self._values) < 3:
            return 0
        return self._values[-1] * min(self._values[-1] / self._values[-3], 1) ** 3 - 2 * self.error

    def refine(self) -> None:
        self.is_done, self._thrift, self._values, self._stalls = False, 0.0, [], 0
        self._radius = max(self._radius, 0.5)
        self._add_precision()

    def _add_precision(self, factor: int = 2) -> None:
        """More copies come before more runs, since the job is written for all of them."""
        manner = self.standing.manner
        if manner.volume < 1:
            work, manner = 4 * self.standing.work, manner._replace(volume=min(4 * manner.volume, 1))
            self.standing, self._runs = replace(self.standing, manner=manner, work=work), self._runs[:0]
        else:
            self._replicates = max(min(factor * self._replicates, self._most_replicates()), self._replicates)

    def _most_replicates(self) -> int:
        """Of each side. The centre has twice as many."""
        return self._landscape.most_runs(self.standing.work) // (64 if self._thrift else 4)

    def _judged(self, point: Array, sample: Sample, earlier: Array) -> tuple[Standing, Array]:
        """Its value is less what the noise of so few runs adds. A point where most runs fail is a bad one."""
        has_ended = ~np.isnan(sample.work)
        if 2 * has_ended.sum() <= len(has_ended):
            return replace(self.standing, point=point, value=inf), earlier
        runs = np.vstack([earlier, sample.outputs[has_ended]])
        # To cut off the runs that are busy by chance, as those of cells that switch on are, would bias the mean.
        outputs, work = runs.mean(axis=0), float(sample.work[has_ended].max()) * (1 if has_ended.all() else 4)
        value, noise = self._landscape.value(outputs), np.sum(scatter(self._landscape.residuals, runs) ** 2) / len(runs)
        value = max(value - float(noise), 0.1 * value) + self._landscape.floor
        return replace(self.standing, point=point, outputs=outputs, value=value, work=work, runs=len(runs)), runs

    def measure(self, count: int) -> Asking:
        """Make more runs at the centre."""
        sample = yield self.standing.near([self.standing.point] * count)
        self._take(sample)

    def _take(self, sample: Sample) -> None:
        self.standing, self._runs = self._judged(self.standing.point, sample, self._runs)
        self.is_done |= self.standing.value == inf
        if not self.is_done:
            noise = scatter(self._landscape.residuals, self._runs) / sqrt(len(self._runs))
            along = self._landscape.residuals(self.standing.outputs) @ noise
            self.error = 2 * sqrt(squared(along)) + float(np.sum(noise**2)) / 2

    def round(self) -> Asking:
        points, directions = probes(self._space, self.standing.point, self._directions, self._replicates)
        count = max(2 * self._replicates, 3 - len(self._runs))
        sample = yield self.standing.near([*points, *[self.standing.point] * count])
        self._take(Sample(sample.outputs[-count:], sample.work[-count:]))
        if self.is_done:
            return
        here, function = self.standing, self._landscape.residuals
        self.standing = here = replace(
            here, slopes=Slopes(*estimated(sample.outputs[:-count], directions, here.outputs))
        )
        assert here.slopes
        jacobian, residuals = through(function, here.outputs, here.slopes.values), function(here.outputs)
        noise = scatter(function, self._runs)
        signal = max(SIGNAL * float(np.linalg.norm(noise)) / sqrt(2 * self._replicates), 0.2 * sqrt(here.value))
        if self._thrift:
            # One more residual, whose square grows by that share of the value.
            work = np.log(np.nan_to_num(sample.work[:-count, None], nan=10 * here.work))
            costs = estimated(work, directions, np.log([here.work]))[0] * self._thrift * sqrt(here.value) / 2
            system = np.vstack([jacobian, costs]), np.append(residuals, sqrt(here.value))
        else:
            system = jacobian, residuals
        promised, luck = self._prospect(*system, noise, here.slopes.spread)
        enough = PRECISION * len(self._space) * self._landscape.unit(here.value)
        is_real = promised > 3 * luck + enough
        if promised > luck:
            yield from self._move(*system, [1 / 3, 1] if is_real else [1 / 2], is_real=is_real)
        self._directions = _directions(jacobian, signal, self._space, self.standing.point)
        self._values.append(self.standing.value)
        has_gained = here.value - self.standing.value > max(self.error, 0.02 * here.value)
        self._stalls = 0 if has_gained else self._stalls + 1
        blur, weakest = np.sum(noise**2) / (2 * self._replicates), np.sum((jacobian @ directions.T) ** 2, 0).min()
        can_add = here.manner.volume < 1 or self._replicates < self._most_replicates()
        # Runs in which nothing has happened show neither noise nor slope.
        if can_add and (
            blur > len(residuals) * self._landscape.unit(here.value) or not (noise.any() or jacobian.any())
        ):
            self._stalls, self._values = 0, self._values[: 0 if self._thrift else None]
            self._add_precision(4)
        elif self._thrift:
            self.is_done = self._stalls >= 2
        elif not is_real or self._stalls >= 3:
            # For the intervals, the weakest direction must stand out of the noise, or be too weak to matter.
            is_sharp = weakest > 6 * blur or blur < self._landscape.unit(here.value)
            if can_add and (luck > enough or not is_sharp or here.manner.volume < 1):
                self._add_precision(4 if luck > 4 * enough else 2)
            else:
                self.is_done = not has_gained
        self.is_done |= len(self._values) >= MOST_ROUNDS

    def _prospect(self, jacobian: Array, residuals: Array, noise: Array, spread: Array) -> tuple[float, float]:
        """The gain that the step promises, and how much of it the noise can lose."""
        point, generator, sizes = self.standing.point, self._landscape.generator, self._landscape.sizes(self.standing)
        noise, root = np.pad(noise, ((0, len(residuals) - len(noise)), (0, 0))), np.linalg.cholesky(spread)

        def reached(blur: float) -> float:
            drawn = blur * noise @ generator.standard_normal((noise.shape[1], len(point) + 1))
            blurred = jacobian + drawn[:, 1:] @ root.T, residuals + drawn[:, 0] / sqrt(self.standing.runs)
            return squared(residuals + jacobian @ Step(*blurred, self._space, point, sizes, self._radius).change)

        best = reached(0)
        return squared(residuals) - best, max(float(np.mean([reached(1) for _ in range(REDRAWS)])) - best, 0)

    def _move(self, jacobian: Array, residuals: Array, shares: list[float], *, is_real: bool) -> Asking:
        """Runs cannot confirm a small gain, so the step is taken unless they show it to be worse."""
        here, count, sizes = self.standing, 2 * self._replicates, self._landscape.sizes(self.standing)
        longest = Step(jacobian, residuals, self._space, here.point, sizes, self._radius).length
        radii = [share * (longest if share < 1 and is_real else self._radius) for share in shares]
        steps = [Step(jacobian, residuals, self._space, here.point, sizes, radius) for radius in radii]
        sample = yield here.near([step.point for step in steps for _ in range(count)])
        parts = (Sample(*(each[i * count : (i + 1) * count] for each in sample)) for i in range(len(steps)))
        found = [self._judged(step.point, part, self._runs[:0]) for step, part in zip(steps, parts, strict=True)]
        values = [each.value * (1 + self._thrift * log(each.work / here.work)) for each, _ in found]
        best = int(np.argmin(values))
        if values[best] < here.value + self.error * (0.5 if self._thrift else 2):
            self.standing, self._runs = found[best]
            if is_real:
                self._radius = min(2 * max(steps[best].length, self._radius / 4), LONGEST)
        else:
            self._radius = max(steps[0].length, self._radius / 10) / 2


def _directions(jacobian: Array, signal: float, space: Space, point: Array) -> Array:
    """A parameter near a bound has a direction of its own, so that the other pairs can stay around the point."""
    room = np.minimum(point - space.low, space.high - point)
    is_inside, directions = room > MARGIN, np.eye(len(point))
    inside = jacobian[:, is_inside]
    directions[np.ix_(is_inside, is_inside)] = np.linalg.eigh(inside.T @ inside)[1].T
    widths = np.clip(signal / (np.linalg.norm(jacobian @ directions.T, axis=0) + 1e-300), NARROWEST, WIDEST)
    fitting = 1 / (abs(directions) / np.maximum(room, MARGIN)).max(axis=1)
    return directions * np.where(is_inside, np.minimum(widths, fitting), widths)[:, None]
