"""Follows an ODE run until it rests.

It is solved over spans that grow tenfold. It rests once a span has changed nothing, and that span is so long that a
process 10^14 times slower than the fastest would have shown. Longer ones would only add up rounding errors.
"""

from dataclasses import replace
from itertools import count
from typing import NoReturn

import numpy as np

from ahpp.errors import ModelError, SimulationError
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.ode.run import OdeRun
from ahpp.model.expressions import Call
from ahpp.model.model import Model
from ahpp.model.walks import law_expressions, references

SHORTEST, LONGEST = 1e8, 1e40  # Spans, in units of the time of the fastest reaction.
STILL = 1e-6  # A relative change.
GONE, NOISE = 1e-8, 1e-13  # Of the most that a species has had: a fall and a rise that are none.
MOST_BURSTS = 1500  # Of the solver's steps, in one span.


def at_rest(run: OdeRun, first: Model) -> OdeRun:
    """Another run, at the same time. `first` is the model with its own seeds."""
    _refuse_time(run.model)
    now = run.saved()
    _come_to_rest(later := replace(now, time=0).run(first))
    rest = later.saved()
    return replace(now, species=rest.species, amounts=rest.amounts, reference=rest.reference).run(first)


def _come_to_rest(run: OdeRun) -> None:
    span, most = 1 / (run.fastest_rate() or 1), abs(run.amounts)
    first = span
    while True:
        before = run.amounts.copy()
        _solve(run, span)
        after = run.amounts
        before, most = (np.append(each, np.zeros(len(after) - len(each))) for each in (before, most))
        most, growth = np.maximum(most, abs(after)), abs(after) - abs(before)
        moved = abs(after - before) > STILL * abs(after) + np.where(growth > 0, NOISE, GONE) * most
        if not moved.any() and span * max(run.fastest_rate(), 1 / first) >= SHORTEST:
            return
        if span > LONGEST * first:
            _unbounded(run, growth)
        span *= 10


def _solve(run: OdeRun, until: float) -> None:
    bursts = count()

    def limit(time: float) -> None:
        if not run.network.is_grown and next(bursts) > MOST_BURSTS:
            raise SimulationError(f"the amounts still swing at time {time:g}, as those of an oscillator do")

    try:
        list(run.samples([until], limit))
    except SimulationError as error:
        raise SimulationError(f"there is no steady state to be found: {str(error).partition('; ')[0]}") from None


def _unbounded(run: OdeRun, growth: Amounts) -> NoReturn:
    species = run.network.pattern(int(growth.argmax()))
    raise SimulationError(f"there is no steady state to be found: {species} grows without bound")


def _refuse_time(model: Model) -> None:
    bodies, seen = {each.name: each.body for each in model.functions}, set[str]()
    for rule in model.rules:
        waiting = list(law_expressions(rule.rate))
        while waiting:
            for use in references(waiting.pop()):
                if isinstance(use, Call) and use.name == "time":
                    raise ModelError(f"there is no steady state, since rule {rule.name} reads the time", rule.place)
                if use.name in bodies and use.name not in seen:
                    seen.add(use.name)
                    waiting.append(bodies[use.name])
