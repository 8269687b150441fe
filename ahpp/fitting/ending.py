"""From the best point to a result: fresh runs there for the objective and the curves, and the intervals."""

from contextlib import suppress
from math import hypot, inf, nan, sqrt

import numpy as np

from ahpp.errors import ModelError, warn
from ahpp.fitting.intervals import half_widths
from ahpp.fitting.landscape import FEWEST_RUNS, Landscape, Standing, squared
from ahpp.fitting.problem import Problem
from ahpp.fitting.result import Fit, curves_of
from ahpp.fitting.shortcuts import seed_copies
from ahpp.fitting.slopes import Slopes, scatter, through
from ahpp.fitting.space import Array, Space
from ahpp.fitting.trial import Answer, Manner, Trial, own_parameters
from ahpp.methods.seeds import spawned_seed

ENOUGH_RUNS, ENOUGH_ERROR, LARGE_ERROR = 32, 0.05, 0.25  # The errors are relative to the objective.
ON_BOUND = 1e-3  # Of the range, or of the parameter's own size if that is less.


class Ending:
    """It can give its result at any stage. `slopes` may be replaced by better ones."""

    def __init__(self, landscape: Landscape, best: Standing, seed: int) -> None:
        self._landscape, self._problem, self._best, self._seed = landscape, landscape.problem, best, seed
        self._parameters, self._space = landscape.parameters(best), Space(landscape.problem.bounds)
        self._fresh: dict[int, Answer] = {}
        self._has_failed = False
        self.slopes = best.slopes

    def _runs(self) -> Array:
        return np.array([self._fresh[index].outputs for index in sorted(self._fresh)])

    def run_afresh(self) -> None:
        """These runs have had no say in the choice of the point."""
        landscape, is_noisy, made = self._landscape, self._problem.is_stochastic, 0
        most, earlier = (
            10 * self._best.near([self._best.point], Manner())[0].most_work,
            landscape.trials.failures.copy(),
        )
        while made < (landscape.most_runs(self._best.work) if is_noisy else 1):
            seeds = [spawned_seed(self._seed, i) for i in range(made, 2 * made or (FEWEST_RUNS if is_noisy else 1))]
            trials = [Trial(each, self._parameters, Manner(), most, has_curves=True) for each in seeds]
            for index, answer in landscape.trials.answers(trials):
                self._fresh[made + index] = answer
            made, self._has_failed = made + len(seeds), not self._fresh
            value, error = _objective(self._problem, self._runs())
            if self._has_failed or (
                made >= ENOUGH_RUNS and error < max(ENOUGH_ERROR * value, landscape.unit(value) / 2)
            ):
                break
        for cause, _ in (landscape.trials.failures - earlier).most_common(1):
            warn(f"{made - len(self._fresh)} of {made} runs at the best fit failed, and are left out: {cause}")

    def result(self, stopped: str | None) -> Fit:
        landscape, problem, space, parameters = self._landscape, self._problem, self._space, self._parameters
        value, error = _objective(problem, self._runs())
        if not (self._fresh or self._has_failed or problem.is_stochastic) and self._best.value < inf:
            value, error = self._best.value, 0.0
        if error > max(LARGE_ERROR * value, 2 * landscape.unit(value)):
            warn("the runs' noise limits this fit, and not the data: it widens the intervals, and may hide effects")
        elif landscape.is_misfit(value - 3 * error):
            warn("the fit misses the data by more than their deviations allow; the model or the bounds may be wrong")
        point, widths = space.point(parameters), np.full(len(space), inf)
        sizes = space.sizes(point)
        sizes[[space.names.index(name) for name in landscape.space.names]] = landscape.sizes(self._best)
        if self.slopes and not np.isnan(value):
            with suppress(np.linalg.LinAlgError):
                widths = self._widths(self.slopes, sizes) + self._steps(point, sizes)
        widths = np.where(widths < (space.high - space.low) / 2, widths, inf)
        lows, highs = space.parameters(point - widths), space.parameters(point + widths)
        room = np.minimum(point - space.low, space.high - point) / np.minimum(space.high - space.low, 10 * sizes)
        fresh = [self._fresh[index] for index in sorted(self._fresh)]
        return Fit(
            parameters=parameters,
            intervals={name: (lows[name], highs[name]) for name in parameters},
            undetermined=tuple(name for name, width in zip(parameters, widths, strict=True) if width == inf),
            on_bound=tuple(name for name, each in zip(parameters, room, strict=True) if each < ON_BOUND),
            objective=value,
            objective_error=error,
            models=tuple(each.with_parameters(own_parameters(parameters, each)) for each in problem.models),
            curves=curves_of(problem, fresh, landscape.predicted(self._best.outputs)),
            runs=len(fresh),
            trials=landscape.trials.count,
            failures=landscape.trials.failures.total(),
            seed=self._seed,
            stopped=stopped,
        )

    def _widths(self, slopes: Slopes, sizes: Array) -> Array:
        """The search's slopes lack the scale factors, whose own have a closed form."""
        landscape, problem, space, best, runs = self._landscape, self._problem, self._space, self._best, self._runs()
        searched, weights = [space.names.index(name) for name in landscape.space.names], problem.weights
        predicted = problem.predicted(runs.mean(axis=0)) if len(runs) else landscape.predicted(best.outputs)
        jacobian, spread = np.zeros((len(predicted), len(space))), np.zeros((len(space), len(space)))
        jacobian[:, searched] = through(problem.predicted, best.outputs, slopes.values)
        spread[np.ix_(searched, searched)] = slopes.spread / best.manner.volume
        for name, scale in landscape.scales.items():
            index = space.names.index(name)
            jacobian[scale.cells] *= scale.factor(self._parameters[name])
            size = 1 if space.is_log[index] else space.point(self._parameters)[index]
            jacobian[scale.cells, index] = np.nan_to_num(scale.power * predicted[scale.cells] / size)
        noise = scatter(problem.compared, runs) if len(runs) > 1 else np.zeros((len(predicted), 1))
        roughness = slopes.roughness * landscape.swing(predicted, least=0.03)
        relative = Slopes(weights[:, None] * jacobian * sizes, spread * np.outer(sizes, sizes), roughness)
        spans, residuals = (space.high - space.low) / sizes, weights * (predicted - problem.values)
        count, has_deviations = best.runs * best.manner.volume, problem.objective == "chi_sq"
        return sizes * half_widths(relative, spans, residuals, noise, count, has_deviations=has_deviations)

    def _steps(self, point: Array, sizes: Array) -> Array:
        """Stochastic runs have whole copies, so they cannot tell a change that moves no seed by one."""
        steps, widths = np.zeros(len(point)), 1e-6 * sizes
        for index, change in enumerate(np.diag(widths) if self._problem.is_stochastic else ()):
            with suppress(ModelError):
                up, down = (seed_copies(self._problem, self._space.parameters(point + c)) for c in (change, -change))
                if moved := abs(np.subtract(up, down)).max(initial=0):
                    steps[index] = 2 * widths[index] / moved
        return steps


def _objective(problem: Problem, runs: Array) -> tuple[float, float]:
    """That of the runs' mean, and its error. What their noise adds to it counts as error too."""
    if len(runs) <= problem.is_stochastic:
        return nan, nan
    residuals, noise = problem.compared(runs.mean(axis=0)), scatter(problem.compared, runs) / sqrt(len(runs))
    return squared(residuals), hypot(2 * sqrt(squared(residuals @ noise)), float(np.sum(noise**2)))
