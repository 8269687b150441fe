"""Which searches a problem gets. They start where trials are cheap, and end on the job as it is written."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np
from scipy.optimize import least_squares

from ahpp.fitting.descent import CHEAP, Descent, ThriftyDescent
from ahpp.fitting.landscape import OVERRUN_FACTOR, OVERRUN_GRACE, Landscape, Request, Standing, squared
from ahpp.fitting.noisy import PRECISION, NoisyDescent
from ahpp.fitting.race import AllFailed, race, survey
from ahpp.fitting.shortcuts import SMALL_NETWORK, has_networks_within, least_volume, plain_atol
from ahpp.fitting.slopes import Slopes, estimated, probes, scatter, through
from ahpp.fitting.space import Array
from ahpp.fitting.trial import Manner

ROUGH, FINE = 1e-5, 1e-8  # The solver's rtol while searching, and for the last slopes.
WIDTH, ROUGHNESS = 0.01, 3e-5  # Of those slopes.
PATIENCE = 16  # Searches in a row that find no better valley, besides one for every four parameters.
FEWEST_RUNS, MOST_RUNS = 8, 256
THRIFTY_ROUNDS = 8
POLISHING_STEPS = 6


class Search:
    """`best` is the best point so far, whenever the search is cut. Until a trial ends, its value is inf."""

    def __init__(self, landscape: Landscape, progress: Callable[[Standing], object]) -> None:
        self._landscape, self._progress, self._count = landscape, progress, len(landscape.space)
        own = {name: value for model in landscape.problem.models for name, value in model.parameters.items()}
        self._given = landscape.space.point(own)
        self.best = Standing(self._given, np.full(landscape.size, np.nan), inf, inf, Manner())

    def _take(self, standing: Standing) -> None:
        if standing.value < inf:
            self.best = standing
            self._progress(standing)

    def _offer(self, standing: Standing) -> None:
        """Values that were found in different manners are not compared."""
        best = self.best if self.best.value < inf else standing
        self._take(standing if standing.value < best.value and standing.manner == best.manner else best)

    def run(self) -> None:
        problem = self._landscape.problem
        if not problem.is_stochastic:
            with suppress(AllFailed):
                if (atol := plain_atol(problem)) and self._polish(self._descend(Manner(1, ROUGH, atol), PATIENCE)):
                    return
            self._polish(self._descend(Manner(rtol=ROUGH), PATIENCE))
            return
        twin, volume = None, least_volume(problem)
        if has_networks_within(problem, SMALL_NETWORK):
            with suppress(AllFailed):
                twin = self._descend(Manner(rtol=ROUGH, atol=plain_atol(problem), as_ode=True), PATIENCE // 2)
                twin = self._slowed(twin)
        if not (twin and volume and self._correct(twin)):
            self._descend_in_noise(volume or 1, [twin.point] if twin else [])

    def _descend(self, manner: Manner, patience: int) -> Standing:
        def begin(start: Standing, number: int) -> Descent:
            return Descent(self._landscape, start, soft=number % 3 != 1)

        surveyed = survey(self._landscape, manner, 4 * self._count + 16, self._offer, [self._given])
        best = race(self._landscape, surveyed, begin, (4, patience + self._count // 4), self._offer)[0].standing
        self._take(best)
        return best

    def fine_slopes(self, here: Standing) -> Slopes:
        space = self._landscape.space
        points, directions = probes(space, here.point, np.diag(WIDTH * space.sizes(here.point)), 1)
        manner = here.manner._replace(rtol=FINE, atol=here.manner.atol and here.manner.atol * FINE / ROUGH)
        outputs = self._landscape.sample(here.near(points, manner)).outputs
        values, spread = estimated(outputs, directions, np.nanmean([*outputs, here.outputs], axis=0))
        return Slopes(values, 0 * spread, ROUGHNESS)

    def _polish(self, start: Standing) -> bool:
        """With the job's own tolerances. Says whether they bear out the value of the start."""
        landscape, space, known = self._landscape, self._landscape.space, dict[bytes, Standing]()

        def residuals(change: Array) -> Array:
            point = np.clip(start.point + change, space.low, space.high)
            outputs = landscape.sample(start.near([point], Manner())).outputs[0]
            known[change.tobytes()] = replace(start, point=point, outputs=outputs, value=landscape.value(outputs))
            return landscape.residuals(outputs) / np.sqrt(start.value + landscape.floor)

        def jacobian(change: Array) -> Array:
            here = known[change.tobytes()]
            self._take(replace(here, slopes=(slopes := self.fine_slopes(here))))
            return through(landscape.residuals, here.outputs, slopes.values) / np.sqrt(start.value + landscape.floor)

        # It works in the change from the start, so that its first step is short. It refuses a start that fails.
        with suppress(ValueError):
            bounds, scale = (space.low - start.point, space.high - start.point), 0.1 * space.sizes(start.point)
            options = {"ftol": 1e-4, "x_scale": scale, "max_nfev": POLISHING_STEPS}
            least_squares(residuals, np.zeros(self._count), jacobian, bounds, "dogbox", **options)
        return abs(next(iter(known.values())).value - start.value) < 0.05 * start.value + 100 * landscape.floor

    def _slowed(self, twin: Standing) -> Standing:
        """Its work is that of a stochastic run."""
        counting = replace(twin, manner=twin.manner._replace(counts_events=True))
        sample = self._landscape.sample(counting.near([twin.point]))
        if np.isnan(sample.work[0]):
            return twin
        descent = ThriftyDescent(self._landscape, counting, sample)
        for _ in range(THRIFTY_ROUNDS):
            if descent.standing.work > CHEAP and not descent.is_done:
                self._landscape.carry_out([descent.round()])
        slowed = replace(descent.standing, outputs=descent.standing.outputs[:-1], manner=twin.manner, slopes=None)
        self._take(slowed)
        return slowed

    def _correct(self, twin: Standing) -> bool:
        """If the runs' mean is near the ODE, the search ends on the ODE plus their difference."""
        landscape, runs = self._landscape, np.empty((0, self._landscape.size))
        request = Request(twin.point, Manner(), OVERRUN_FACTOR * twin.work + OVERRUN_GRACE)
        while len(runs) < MOST_RUNS:
            more = landscape.sample([request] * (len(runs) or FEWEST_RUNS)).outputs
            if np.isnan(more).any():
                return False
            runs = np.vstack([runs, more])
            mean, noise = runs.mean(axis=0), np.sum(scatter(landscape.residuals, runs) ** 2) / len(runs)
            gap = squared(landscape.residuals(mean) - landscape.residuals(twin.outputs))
            if gap > 0.25 * twin.value + 4 * noise:
                return False
            if noise < PRECISION * len(landscape.problem.values) * landscape.unit(twin.value) / 4:
                break
        start = replace(twin, outputs=mean, value=landscape.value(mean), runs=len(runs))
        descent = Descent(landscape, start, offset=mean - twin.outputs)
        for _ in range(2):
            landscape.carry_out([descent.round()])
        self._take(replace(descent.standing, slopes=self.fine_slopes(descent.standing)))
        return True

    def _descend_in_noise(self, volume: float, also: list[Array]) -> None:
        landscape, size, points = self._landscape, 6 * self._count + 12, [*also, self._given]
        try:
            surveyed = survey(landscape, Manner(volume, ROUGH), size, self._offer, points)
        except AllFailed:
            if volume == 1:
                raise
            return self._descend_in_noise(1, also)
        surveyed.sort(key=lambda each: not any(each.point is point for point in also))
        ended = race(landscape, surveyed, lambda start, _: NoisyDescent(landscape, start), (3, 4), self._take)
        # The best of several noisy values is partly luck, so those near it get more runs.
        least = ended[0].standing.value
        near = [
            each for each in ended if isinstance(each, NoisyDescent) and each.standing.value - 3 * each.error <= least
        ]
        landscape.carry_out([each.measure(FEWEST_RUNS) for each in near if len(near) > 1])
        winner = min(near, key=lambda each: each.standing.value)
        winner.refine()
        while not winner.is_done:
            landscape.carry_out([winner.round()], lambda: self._take(winner.standing))
