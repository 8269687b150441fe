"""A whole fit: the search, and then fresh runs at its best point for the objective, the curves and the intervals."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from math import hypot, inf, nan, sqrt
from time import monotonic

import numpy as np

from ahpp.errors import warn
from ahpp.fitting.intervals import half_widths
from ahpp.fitting.journal import Journal
from ahpp.fitting.landscape import Landscape, Standing, squared
from ahpp.fitting.problem import Problem
from ahpp.fitting.result import Fit, curves_of
from ahpp.fitting.search import FEWEST_RUNS, MOST_RUNS, ROUGHNESS, Search
from ahpp.fitting.slopes import Slopes, scatter, through
from ahpp.fitting.space import Array, Space
from ahpp.fitting.trial import Answer, Manner, Trial, own_parameters
from ahpp.fitting.trials import OutOfTime, Trials
from ahpp.methods.seeds import spawned_seed
from ahpp.studies.dispatch import dispatcher

AFTER_INTERRUPT = 3.0  # Seconds for the fresh runs.
ENOUGH_RUNS, ENOUGH_ERROR = 32, 0.05  # The error is relative to the objective.
ON_BOUND = 1e-3  # Of the range.

Watcher = Callable[[float, int], object]
"""Is told the best objective so far, and the number of trials."""


def fitted(
    problem: Problem,
    seed: int,
    workers: int,
    executor: Executor | None,
    time_limit: float,
    journal: Journal | None = None,
    watcher: Watcher = lambda *_: None,
) -> tuple[Fit, KeyboardInterrupt | None]:
    """The fit, and the signal that has cut it short, if any."""
    stopped = interrupt = None
    # A failed trial's outputs are nan, and far from the fit they may overflow.
    with dispatcher(problem.experiments, workers, executor) as dispatch, np.errstate(all="ignore"):
        trials = Trials(dispatch, journal, time_limit)
        landscape = Landscape(problem, trials, np.random.default_rng(seed))
        search, fresh = Search(landscape, lambda best: watcher(best.value, trials.count)), dict[int, Answer]()
        trials.spared = ENOUGH_RUNS if problem.is_stochastic else 4 * len(landscape.space) + 8
        try:
            search.run()
            stopped = "time limit" if trials.was_late else None
        except OutOfTime:
            stopped = "time limit"
        except KeyboardInterrupt as error:
            if search.best.value == inf:
                raise
            stopped, interrupt, trials.deadline = (
                "interrupt",
                error,
                min(trials.deadline, monotonic() + AFTER_INTERRUPT),
            )
        if (best := search.best).value == inf:
            cause = "".join(f"; some failed: {each}" for each, _ in trials.failures.most_common(1))
            warn(f"no trial has ended within the time limit, so these are only the starting values{cause}")
        trials.spared, slopes = 0, best.slopes
        try:
            _run_afresh(landscape, best, seed, fresh)
            if (slopes is None or slopes.roughness > ROUGHNESS) and (best.manner.as_ode or not problem.is_stochastic):
                slopes = search.fine_slopes(best)
        except OutOfTime:
            stopped = stopped or "time limit"
        except KeyboardInterrupt as error:
            stopped, interrupt = "interrupt", error
        for note in trials.notes:
            warn(note)
        return _result(landscape, best, slopes, [fresh[index] for index in sorted(fresh)], seed, stopped), interrupt


def _run_afresh(landscape: Landscape, best: Standing, seed: int, fresh: dict[int, Answer]) -> None:
    """These runs have had no say in the choice of the point."""
    problem, parameters, made = landscape.problem, landscape.parameters(best), 0
    (request,) = best.near([best.point], Manner())
    while made < (MOST_RUNS if problem.is_stochastic else 1):
        count = made or (FEWEST_RUNS if problem.is_stochastic else 1)
        seeds = [spawned_seed(seed, index) for index in range(made, made + count)]
        trials = [Trial(each, parameters, Manner(), 10 * request.most_work, has_curves=True) for each in seeds]
        for index, answer in landscape.trials.answers(trials):
            fresh[made + index] = answer
        made += count
        value, error = _objective(problem, np.array([fresh[index].outputs for index in sorted(fresh)]))
        if not fresh or (made >= ENOUGH_RUNS and error < max(ENOUGH_ERROR * value, landscape.unit(value) / 2)):
            break
    if len(fresh) < made:
        warn(f"{made - len(fresh)} of {made} runs at the best fit failed, and are left out")


def _objective(problem: Problem, runs: Array) -> tuple[float, float]:
    """That of the runs' mean, and its error. What their noise adds to it counts as error too."""
    if len(runs) <= problem.is_stochastic:
        return nan, nan
    residuals, noise = problem.compared(runs.mean(axis=0)), scatter(problem.compared, runs) / sqrt(len(runs))
    return squared(residuals), hypot(2 * sqrt(squared(residuals @ noise)), float(np.sum(noise**2)))


def _result(
    landscape: Landscape, best: Standing, slopes: Slopes | None, fresh: list[Answer], seed: int, stopped: str | None
) -> Fit:
    problem, parameters, space = landscape.problem, landscape.parameters(best), Space(landscape.problem.bounds)
    runs = np.array([each.outputs for each in fresh])
    value, error = _objective(problem, runs) if fresh or problem.is_stochastic else (best.value, 0.0)
    value, error = (value, error) if value < inf else (nan, nan)
    point, widths = space.point(parameters), np.full(len(space), inf)
    if slopes and not np.isnan(value):
        with suppress(np.linalg.LinAlgError):
            widths = _widths(landscape, best, slopes, runs, space)
    widths = np.where(widths < (space.high - space.low) / 2, widths, inf)
    lows, highs = space.parameters(point - widths), space.parameters(point + widths)
    room = np.minimum(point - space.low, space.high - point) / (space.high - space.low)
    return Fit(
        parameters=parameters,
        intervals={name: (lows[name], highs[name]) for name in parameters},
        undetermined=tuple(name for name, width in zip(parameters, widths, strict=True) if width == inf),
        on_bound=tuple(name for name, each in zip(parameters, room, strict=True) if each < ON_BOUND),
        objective=value,
        objective_error=error,
        models=tuple(each.with_parameters(own_parameters(parameters, each)) for each in problem.models),
        curves=curves_of(problem, fresh, landscape.predicted(best.outputs)),
        runs=len(fresh),
        trials=landscape.trials.count,
        failures=landscape.trials.failures.total(),
        seed=seed,
        stopped=stopped,
    )


def _widths(landscape: Landscape, best: Standing, slopes: Slopes, runs: Array, space: Space) -> Array:
    """The search's slopes lack the scale factors, whose own have a closed form."""
    problem, parameters = landscape.problem, landscape.parameters(best)
    searched = [space.names.index(name) for name in landscape.space.names]
    predicted = problem.predicted(runs.mean(axis=0)) if len(runs) else landscape.predicted(best.outputs)
    jacobian, spread = np.zeros((len(predicted), len(space))), np.zeros((len(space), len(space)))
    jacobian[:, searched] = through(problem.predicted, best.outputs, slopes.values)
    spread[np.ix_(searched, searched)] = slopes.spread / best.manner.volume
    for name, scale in landscape.scales.items():
        index, factor = space.names.index(name), scale.factor(parameters[name])
        jacobian[scale.cells] *= factor
        size = 1 if space.is_log[index] else space.point(parameters)[index]
        jacobian[scale.cells, index] = np.nan_to_num(scale.power * predicted[scale.cells] / size)
    noise = scatter(problem.compared, runs) if len(runs) > 1 else np.zeros((len(predicted), 1))
    sizes, weights = space.sizes(space.point(parameters)), problem.weights
    roughness = slopes.roughness * sqrt(squared(weights * predicted))
    relative = Slopes(weights[:, None] * jacobian * sizes, spread * np.outer(sizes, sizes), roughness)
    spans, residuals = (space.high - space.low) / sizes, weights * (predicted - problem.values)
    count, has_deviations = best.runs * best.manner.volume, problem.objective == "chi_sq"
    return sizes * half_widths(relative, spans, residuals, noise, count, has_deviations=has_deviations)
