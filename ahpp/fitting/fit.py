"""A whole fit: its search and its ending, either of which the time limit or a signal may cut short."""

from collections.abc import Callable
from concurrent.futures import Executor
from math import inf
from time import monotonic

import numpy as np

from ahpp.errors import warn
from ahpp.fitting.descent import FINE_ROUGHNESS, fine_slopes
from ahpp.fitting.ending import ENOUGH_RUNS, Ending
from ahpp.fitting.journal import Journal
from ahpp.fitting.landscape import Landscape
from ahpp.fitting.problem import Problem
from ahpp.fitting.result import Fit
from ahpp.fitting.search import Search
from ahpp.fitting.trials import OutOfTime, Trials
from ahpp.studies.dispatch import dispatcher

AFTER_INTERRUPT = 3.0  # Seconds for the ending.

Watcher = Callable[[float, int], object]
"""Is often told the best objective so far, and the number of trials."""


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
    # A failed trial's outputs are nan, and far from the fit they may overflow.
    with dispatcher(problem.experiments, workers, executor) as dispatch, np.errstate(all="ignore"):
        trials: Trials = Trials(dispatch, journal, time_limit, lambda: watcher(search.best.value, trials.count))
        search: Search = Search(landscape := Landscape(problem, trials, np.random.default_rng(seed)))
        trials.spared = ENOUGH_RUNS if problem.is_stochastic else 4 * len(landscape.space) + 8
        cut, best = _cut_of(search.run), search.best
        if isinstance(cut, KeyboardInterrupt):
            if best.value == inf:
                raise cut
            trials.deadline = min(trials.deadline, monotonic() + AFTER_INTERRUPT)
        if best.value == inf:
            cause = "".join(f"; some failed: {each}" for each, _ in trials.failures.most_common(1))
            warn(f"no trial has ended within the time limit, so these are only the starting values{cause}")
        trials.spared, ending = 0, Ending(landscape, best, seed)

        def end() -> None:
            ending.run_afresh()
            is_rough = best.slopes is None or best.slopes.roughness > FINE_ROUGHNESS
            if is_rough and (best.manner.as_ode or not problem.is_stochastic):
                ending.slopes = fine_slopes(landscape, best)

        cuts = [each for each in (cut, _cut_of(end)) if each]
        interrupt = next((each for each in cuts if isinstance(each, KeyboardInterrupt)), None)
        for note in trials.notes.values():
            warn(note)
        return ending.result("interrupt" if interrupt else "time limit" if cuts or trials.was_late else None), interrupt


def _cut_of(work: Callable[[], object]) -> OutOfTime | KeyboardInterrupt | None:
    try:
        work()
    except (OutOfTime, KeyboardInterrupt) as cut:
        return cut
    return None
