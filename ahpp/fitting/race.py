"""The search for the best valley: local searches from the best of many points, until no better one turns up."""

from collections.abc import Callable, Iterator
from itertools import count
from statistics import median

import numpy as np

from ahpp.errors import SimulationError
from ahpp.fitting.descent import Descent, soft_residuals
from ahpp.fitting.landscape import OVERRUN_GRACE, Landscape, Request, Standing, squared
from ahpp.fitting.noisy import NoisyDescent
from ahpp.fitting.space import Array
from ahpp.fitting.trial import OVERRUN, Manner

FIRST_WORK = 2000
DRAWS = 4  # Of points, before it is clear that all trials fail.
BETTER = 0.01  # A gain that counts as a better valley, relative to the value.
HOP = 1.5  # The deviation of a start from the best point so far.
RESAMPLE = 16
Offer = Callable[[Standing], object]


class AllFailed(SimulationError):
    pass


def survey(landscape: Landscape, manner: Manner, size: int, offer: Offer, also: list[Array]) -> list[Standing]:
    """The best points first, from `also` and a sample of the bounds."""
    earlier = landscape.trials.failures.copy()
    for _ in range(DRAWS):
        if found := _measured(landscape, manner, [*also, *landscape.space.spread(size, landscape.generator)], offer):
            return sorted(found, key=lambda each: squared(soft_residuals(landscape, each.outputs)))
    causes = [cause for cause, _ in (landscape.trials.failures - earlier).most_common() if cause != OVERRUN]
    cause = causes[0] if causes else "the residuals are not finite, as where a column that is all 0 is normalised"
    raise AllFailed(f"every trial failed, most often for this cause: {cause}")


def _measured(landscape: Landscape, manner: Manner, points: list[Array], offer: Offer) -> list[Standing]:
    """No usual work is known yet, so the limit rises until it is well above that of the trials that end."""
    found, failures, most = dict[int, Standing](), landscape.trials.failures, FIRST_WORK
    while True:
        left, overruns = [index for index in range(len(points)) if index not in found], failures[OVERRUN]
        for index, answer in landscape.answers([Request(points[each], manner, most) for each in left]):
            outputs = np.array(answer.outputs)
            found[left[index]] = Standing(points[left[index]], outputs, landscape.value(outputs), answer.work, manner)
            offer(found[left[index]])
        ended = [found[index] for index in sorted(found) if found[index].value < np.inf]
        overruns, usual = failures[OVERRUN] - overruns, median([each.work for each in ended] or [most])
        if not overruns or most >= usual * (3 if len(found) >= overruns else 50) + OVERRUN_GRACE:
            return ended
        most *= 4


def starts(landscape: Landscape, surveyed: list[Standing], best: Callable[[], Standing]) -> Iterator[Standing]:
    """The points of the survey in turn. Later, every third is a hop from the best so far.

    While the data rule that one out, the others are each the best of a new sample.
    """
    space, waiting = landscape.space, iter(surveyed)
    for number in count():
        is_hop, is_lost = number >= 6 and not number % 3, number >= 6 and landscape.is_misfit(best().value)
        if is_hop or is_lost or not (start := next(waiting, None)):
            spread = HOP * np.minimum(landscape.sizes(best()), 1)
            hops = np.clip(landscape.generator.normal(best().point, spread, (4, len(space))), space.low, space.high)
            points = hops if is_hop else space.spread(RESAMPLE, landscape.generator)
            outputs, work = landscape.sample(best().near(points, surveyed[0].manner))
            index = int(np.argmin(values := list(map(landscape.value, outputs))))
            hop = Standing(points[index], outputs[index], values[index], work[index], surveyed[0].manner)
            start = hop if hop.value < np.inf else best()
        yield start


def race(
    landscape: Landscape,
    surveyed: list[Standing],
    begin: Callable[[Standing, int], Descent | NoisyDescent],
    sizes: tuple[int, int],
    offer: Offer,
) -> list[Descent | NoisyDescent]:
    """`sizes` has the searches that run at once, and those that must end in a row with no better valley. More are
    tried while the data's deviations rule the best one out.

    A search ends early once it cannot hope to catch up. They are all returned, the best first.
    """
    width, patience = sizes
    running, ended = list[Descent | NoisyDescent](), list[Descent | NoisyDescent]()

    def best() -> Standing:
        return min((each.standing for each in (*ended, *running)), key=lambda each: each.value, default=surveyed[0])

    source, record, goal = starts(landscape, surveyed, best), np.inf, patience
    while True:
        most = 4 * patience if landscape.is_misfit(best().value) else goal
        while len(running) < width and len(ended) + len(running) < most and best().value > 2 * landscape.floor:
            running.append(begin(next(source), len(ended) + len(running)))
        if not running or (landscape.problem.is_stochastic and best().slopes and landscape.trials.is_late()):
            return sorted([*ended, *running] or [begin(surveyed[0], 0)], key=lambda each: each.standing.value)
        landscape.carry_out([each.round() for each in running], lambda: offer(best()))
        for each in [each for each in running if each.is_done or each.hope() > best().value]:
            running.remove(each)
            ended.append(each)
            if each.standing.value < (1 - BETTER) * record - 2 * each.error:
                record, goal = each.standing.value, min(len(ended) + patience, 4 * patience)
