"""The ODE as a stand-in for stochastic runs, and the checks that it may stand in."""

from dataclasses import replace

import numpy as np

from ahpp.fitting.descent import CHEAP, Descent, ThriftyDescent, fine_slopes
from ahpp.fitting.landscape import FEWEST_RUNS, Landscape, Request, Standing, allowance, squared
from ahpp.fitting.noisy import PRECISION
from ahpp.fitting.slopes import scatter
from ahpp.fitting.space import Array
from ahpp.fitting.trial import Manner

THRIFTY_ROUNDS = 8
ELSEWHERE, RUNS_ELSEWHERE = 12, 4
NEAR = 0.25  # The square of the distance from the ODE to the runs' mean, as a share of the objective.


def slowed(landscape: Landscape, twin: Standing) -> Standing:
    """As good a fit with fewer events, if there is one. Its work is that of a stochastic run."""
    counting = replace(twin, manner=twin.manner._replace(counts_events=True))
    sample = landscape.sample(counting.near([twin.point]))
    if np.isnan(sample.work[0]):
        return twin
    descent = ThriftyDescent(landscape, counting, sample)
    for _ in range(THRIFTY_ROUNDS):
        if descent.standing.work > CHEAP and not descent.is_done:
            landscape.carry_out([descent.round()])
    return replace(descent.standing, outputs=descent.standing.outputs[:-1], manner=twin.manner, slopes=None)


def _runs(landscape: Landscape, point: Array, work: float, count: int) -> Array:
    return landscape.sample([Request(point, Manner(), allowance(work))] * count).outputs


def corrected(landscape: Landscape, twin: Standing) -> Standing | None:
    """The best fit of the ODE plus its difference from the runs' mean, if that is small."""
    runs = np.empty((0, landscape.size))
    while len(runs) < landscape.most_runs(twin.work):
        runs = np.vstack([runs, _runs(landscape, twin.point, twin.work, len(runs) or FEWEST_RUNS)])
        mean, noise = runs.mean(axis=0), np.sum(scatter(landscape.residuals, runs) ** 2) / len(runs)
        if squared(landscape.residuals(mean) - landscape.residuals(twin.outputs)) > NEAR * twin.value + 4 * noise:
            return None
        if noise < PRECISION * len(landscape.problem.values) * landscape.unit(twin.value) / 4:
            break
    start = replace(twin, outputs=mean, value=landscape.value(mean), runs=len(runs))
    descent = Descent(landscape, start, offset=mean - twin.outputs)
    for _ in range(2):
        landscape.carry_out([descent.round()])
    return replace(descent.standing, slopes=fine_slopes(landscape, descent.standing))


def holds_elsewhere(landscape: Landscape, twin: Standing) -> bool:
    """Where the runs do not follow the ODE, as when one rare event sets all off, they may have a better valley."""
    points, problem = landscape.space.spread(ELSEWHERE, landscape.generator), landscape.problem
    sample = landscape.sample(twin.near(points, twin.manner._replace(counts_events=True)))
    for point, outputs, work in zip(points, *sample, strict=True):
        if work < max(twin.work, CHEAP):
            runs, solved = _runs(landscape, point, work, RUNS_ELSEWHERE), problem.compared(outputs)
            noise, size = (
                np.sum(scatter(problem.compared, runs) ** 2),
                squared(solved + problem.weights * problem.values),
            )
            if squared(problem.compared(runs.mean(axis=0)) - solved) > 2 * noise + NEAR * twin.value + 0.01 * size:
                return False
    return True
