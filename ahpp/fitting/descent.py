"""A local search where trials have no noise.

A Jacobian costs a trial for each parameter, so it serves for several steps, mended by Broyden's update after each. A
step that misses its forecast is corrected once, which keeps it in a curved valley (Transtrum and Sethna 2012).
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ahpp.fitting.landscape import Asking, Landscape, Request, Sample, Standing, squared
from ahpp.fitting.slopes import Slopes, estimated, probes, through
from ahpp.fitting.space import Array
from ahpp.fitting.step import Step

WIDTH = 0.01  # Of a difference, relative to the parameter.
ROUGH, FINE = 1e-5, 1e-8  # The solver's rtol while searching, and for the last slopes.
ROUGHNESS, FINE_ROUGHNESS = 2e-3, 3e-5
FIRST_RADIUS = 2.0
MOST_STEPS, MOST_MISSES = 6, 3  # With one Jacobian.
MOST_ROUNDS, SOFT_ROUNDS = 60, 5
SETTLED, SOFT_SETTLED = 1e-3, 0.05  # The least gain of a round, relative to the value.
CHEAP = 500  # The work of a trial.
THRIFT = 0.1  # What e times more must buy, in the units that the data can tell.
SMALL = 0.01  # Of a column's largest datum. Soft residuals are linear below it.


class Descent:
    """`offset` is added to all outputs.

    One that is `soft` starts on the logarithms of the outputs. An output that is far too small still has a slope
    there, where plain residuals would give its column up.
    """

    def __init__(self, landscape: Landscape, start: Standing, *, soft: bool = False, offset: Array | float = 0) -> None:
        self._landscape, self._is_soft, self._offset = landscape, soft, offset
        self.standing, self.is_done, self._radius = start, False, FIRST_RADIUS
        self._values = [start.value]
        self.error = 0.0  # Of its value.

    def hope(self) -> float:
        """The value that it may come to, if it goes on as of late."""
        if self._is_soft or len(self._values) < 4:
            return 0
        return self._values[-1] * min(self._values[-1] / (self._values[-3] + self._landscape.floor), 1) ** 8

    def _outputs(self, sample: Sample) -> Array:
        return sample.outputs + self._offset

    def _residuals(self, outputs: Array) -> Array:
        return soft_residuals(self._landscape, outputs) if self._is_soft else self._landscape.residuals(outputs)

    def round(self) -> Asking:
        here, space = self.standing, self._landscape.space
        widths = np.minimum(WIDTH * self._landscape.sizes(here), (space.high - space.low) / 2)
        widths = np.where(here.point + widths > space.high, -widths, widths)
        sample = yield here.near(here.point + np.diag(widths))
        slopes = np.nan_to_num((self._outputs(sample) - here.outputs).T / widths)
        self.standing = replace(here, slopes=Slopes(slopes, np.zeros((len(space),) * 2), ROUGHNESS))
        before = squared(self._residuals(here.outputs))
        yield from self._steps(through(self._residuals, here.outputs, slopes))
        gain = before - squared(self._residuals(self.standing.outputs))
        self._values.append(self.standing.value)
        if self._is_soft and (gain <= SOFT_SETTLED * before or len(self._values) > SOFT_ROUNDS):
            self._is_soft, self._values, self._radius = False, [self.standing.value], max(self._radius, 0.3)
        elif not self._is_soft:
            self.is_done = gain <= SETTLED * before + self._landscape.floor or len(self._values) > MOST_ROUNDS

    def _steps(self, jacobian: Array) -> Asking:
        space, steps, misses, first_radius = self._landscape.space, 0, 0, 0.0
        sizes = self._landscape.sizes(self.standing)
        while steps < MOST_STEPS and misses < (MOST_MISSES if steps else 3 * MOST_MISSES):
            here = self.standing
            residuals = self._residuals(here.outputs)
            step = Step(jacobian, residuals, space, here.point, sizes, self._radius)
            value, forecast = squared(residuals), residuals + jacobian @ step.change
            if not (promised := value - squared(forecast)) > 0.1 * SETTLED * value and (steps or promised >= 0):
                break
            there = yield from self._tried(step.point)
            found = self._residuals(there.outputs)
            correction = step.against(found - forecast)
            if value - squared(found) < 0.6 * promised and step.length_of(correction) < step.length:
                other = yield from self._tried(np.clip(step.point + correction, space.low, space.high))
                there = min(there, other, key=lambda each: squared(self._residuals(each.outputs)))
                found = self._residuals(there.outputs)
            if not (gain := value - squared(found)) > 0:
                self._radius, misses = min(step.length, self._radius) / 3, misses + 1
                continue
            change, self.standing, steps = there.point - here.point, there, steps + 1
            along = change / np.minimum(sizes, 1) ** 2
            jacobian = jacobian + np.outer(found - residuals - jacobian @ change, along) / (along @ change + 1e-300)
            self._radius = step.length * (2 if gain > 0.6 * promised else 1 if gain > 0.25 * promised else 0.5)
            first_radius = first_radius or self._radius
        # Later misses were the old Jacobian's fault.
        self._radius = max(self._radius, first_radius)

    def _tried(self, point: Array) -> Generator[list[Request], Sample, Standing]:
        sample = yield self.standing.near([point])
        outputs = self._outputs(sample)[0]
        value = self._landscape.value(outputs)
        return replace(self.standing, point=point, outputs=outputs, value=value, work=sample.work[0])


class ThriftyDescent(Descent):
    """Slows the rates that the data leave open, so that stochastic runs are cheap. The last output is the cost."""

    def __init__(self, landscape: Landscape, start: Standing, sample: Sample) -> None:
        super().__init__(landscape, replace(start, outputs=self._outputs(sample)[0], work=sample.work[0]))
        self._price = THRIFT * min(landscape.unit(start.value), start.value / 10 + landscape.floor)

    def _outputs(self, sample: Sample) -> Array:
        return np.column_stack([sample.outputs, np.log1p(sample.work / CHEAP)])

    def _residuals(self, outputs: Array) -> Array:
        return np.append(self._landscape.residuals(outputs), np.sqrt(self._price * outputs[-1]))


def fine_slopes(landscape: Landscape, here: Standing) -> Slopes:
    points, directions = probes(landscape.space, here.point, np.diag(WIDTH * landscape.sizes(here)), 1)
    manner = here.manner._replace(rtol=FINE, atol=here.manner.atol and here.manner.atol * FINE / ROUGH)
    earlier = landscape.trials.failures.copy()
    values, spread = estimated(landscape.sample(here.near(points, manner)).outputs, directions, here.outputs)
    for cause, _ in (landscape.trials.failures - earlier).most_common(1):
        landscape.trials.notes["beside"] = f"a better fit may lie just beside this one, where trials fail: {cause}"
    return Slopes(values, 0 * spread, FINE_ROUGHNESS)


def soft_residuals(landscape: Landscape, outputs: Array) -> Array:
    """Near the data they are the plain ones, and far off they grow as logarithms."""
    problem = landscape.problem
    small = [np.full(len(each.values), SMALL * abs(each.values).max() or 1) for each in problem.experiments.series]
    scale = np.concatenate(small)
    distance = np.arcsinh(landscape.predicted(outputs) / scale) - np.arcsinh(problem.values / scale)
    return problem.weights * np.hypot(scale, problem.values) * distance
