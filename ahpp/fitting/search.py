"""Which searches a problem gets. They start where trials are cheap, and end on the job as it is written."""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np
from scipy.optimize import least_squares

from ahpp.errors import SimulationError
from ahpp.fitting.descent import ROUGH, Descent, fine_slopes, soft_residuals
from ahpp.fitting.landscape import FEWEST_RUNS, Landscape, Standing, squared
from ahpp.fitting.noisy import NoisyDescent
from ahpp.fitting.race import AllFailed, race, survey
from ahpp.fitting.shortcuts import SMALL_NETWORK, has_networks_within, least_volume, plain_atol
from ahpp.fitting.slopes import through
from ahpp.fitting.space import Array
from ahpp.fitting.trial import EVENTS_IN_BURST, Manner
from ahpp.fitting.twin import corrected, holds_elsewhere, slowed

PATIENCE = 16  # Searches in a row that find no better valley, besides one for every four parameters.
POLISHING_STEPS = 6
SIFTED = 150  # The most work of a point that gets more runs before any search. It is some tens of milliseconds.
ENDLESS = 1e12  # Events in a run.
CLEARLY_BETTER = 0.7  # A noisy value, as a share of one that is sure.


class Search:
    """`best` is the best point so far, whenever the search is cut. Until a trial ends, its value is inf."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape, self._count = landscape, len(landscape.space)
        own = {name: value for model in landscape.problem.models for name, value in model.parameters.items()}
        self._given = landscape.space.point(own)
        self.best = Standing(self._given, np.full(landscape.size, np.nan), inf, inf, Manner())

    def _take(self, standing: Standing) -> None:
        if standing.value < inf:
            self.best = standing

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
        twin = sure = None
        if has_networks_within(problem, SMALL_NETWORK):
            with suppress(AllFailed):
                twin = self._descend(Manner(rtol=ROUGH, atol=plain_atol(problem), as_ode=True), PATIENCE // 2)
        if twin:
            self._take(twin := slowed(self._landscape, twin))
            if (events := twin.work * EVENTS_IN_BURST) > ENDLESS and problem.method == "exact":
                raise SimulationError(f"a run at the ODE's best fit has {events:.0e} events or more; use leap or ode")
        volume = least_volume(problem)
        if twin and volume and (sure := corrected(self._landscape, twin)):
            self._take(sure)
            if not self._landscape.is_misfit(sure.value) and holds_elsewhere(self._landscape, twin):
                return
        self._descend_in_noise(volume or 1, [twin.point] if twin else [], CLEARLY_BETTER * sure.value if sure else inf)

    def _descend(self, manner: Manner, patience: int) -> Standing:
        def begin(start: Standing, number: int) -> Descent:
            return Descent(self._landscape, start, soft=number % 3 != 1)

        surveyed = survey(self._landscape, manner, 4 * max(self._count, 6) + 16, self._offer, [self._given])
        best = race(self._landscape, surveyed, begin, (4, patience + self._count // 4), self._offer)[0].standing
        self._take(best)
        return best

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
            self._take(replace(here, slopes=(slopes := fine_slopes(landscape, here))))
            return through(landscape.residuals, here.outputs, slopes.values) / np.sqrt(start.value + landscape.floor)

        # It works in the change from the start, so that its first step is short. It refuses a start that fails.
        with suppress(ValueError):
            bounds, scale = (space.low - start.point, space.high - start.point), 0.1 * landscape.sizes(start)
            options = {"ftol": 1e-4, "x_scale": scale, "max_nfev": POLISHING_STEPS}
            least_squares(residuals, np.zeros(self._count), jacobian, bounds, "dogbox", **options)
        return abs(next(iter(known.values())).value - start.value) < 0.05 * start.value + 100 * landscape.floor

    def _descend_in_noise(self, volume: float, also: list[Array], bar: float) -> None:
        """Only a value below `bar` displaces the best so far."""
        landscape, size, points = self._landscape, 6 * self._count + 12, [*also, self._given]
        try:
            surveyed = self._sifted(survey(landscape, Manner(volume, ROUGH), size, self._offer, points))
        except AllFailed:
            if volume == 1:
                raise
            return self._descend_in_noise(1, also, bar)

        def offer(standing: Standing) -> None:
            self._take(standing if standing.value < bar and standing.slopes else self.best)

        surveyed.sort(key=lambda each: not any(each.point is point for point in also))
        ended = race(landscape, surveyed, lambda start, _: NoisyDescent(landscape, start), (3, 4), offer)
        # The best of several noisy values is partly luck, so those near it get more runs.
        least = ended[0].standing.value + ended[0].error
        near = [e for e in ended if isinstance(e, NoisyDescent) and e.standing.value - 3 * e.error <= least]
        landscape.carry_out([each.measure(max(FEWEST_RUNS, 2 * each.standing.runs)) for each in near])
        winner = min(near, key=lambda each: each.standing.value)
        if winner.standing.value - winner.error < bar:
            winner.refine()
            while not winner.is_done:
                landscape.carry_out([winner.round()], lambda: offer(winner.standing))

    def _sifted(self, surveyed: list[Standing]) -> list[Standing]:
        """Where cells differ widely one run says little, so cheap points get more while they may be good."""
        points = [NoisyDescent(self._landscape, each) for each in surveyed]
        for count in 2, 2, 4, 8, 16:
            bar = inf if count == 2 else sorted(each.standing.value for each in points)[:3][-1]
            unsure = (e for e in points if e.standing.work < SIFTED and e.standing.value - 2 * e.error < bar)
            self._landscape.carry_out([each.measure(count) for each in unsure if count == 2 or each.error > bar / 5])
        kept = [each.standing for each in points if each.standing.value < inf] or surveyed
        return sorted(kept, key=lambda each: squared(soft_residuals(self._landscape, each.outputs)))
