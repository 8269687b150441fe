"""Follows an ODE run until it rests.

It is solved over spans that grow tenfold. It rests once a span has changed nothing, each species gains what it loses,
and the span is so long that a process 10^14 times slower than the fastest would have shown. Longer ones would only add
up rounding errors.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ahpp.errors import ModelError, SimulationError
from ahpp.methods.ode.run import OdeRun
from ahpp.model.expressions import Call
from ahpp.model.model import Model
from ahpp.model.walks import law_expressions, references

SHORTEST, LONGEST = 1e8, 1e60  # Spans, in units of the time of the fastest reaction.
STILL = 1e-6  # A relative change.
BALANCED = 1e-3  # The difference of a species' gain and loss, over their sum.
GONE, NOISE = 1e-8, 1e-13  # Of the most that a species has had: what is left of one that dies out, and what is none.
ROUNDING = 1e-14  # Of a species' gain. A slower growth is about to be lost beside that.
MOST_BURSTS = 1500  # Of the solver's steps, in one span.
FRESH_BURSTS = 20  # After so many, the solver is started afresh.


class _Pause(Exception):
    """Ends a call of the solver."""


def at_rest(run: OdeRun, first: Model) -> OdeRun:
    """Another run, at the same time. `first` is the model with its own seeds."""
    _refuse_time(run.model)
    now = run.saved()
    _come_to_rest(later := replace(now, time=0).run(first))
    rest = later.saved()
    return replace(now, species=rest.species, amounts=rest.amounts, reference=rest.reference).run(first)


def _come_to_rest(run: OdeRun) -> None:
    first = span = 1 / (run.fastest_rate() or 1)
    now = np.array([run.amounts, *run.gains_and_losses()])
    most = abs(now)
    while True:
        _solve(run, span)
        before, now = now, np.array([run.amounts, *run.gains_and_losses()])
        before, most = (np.pad(each, ((0, 0), (0, now.shape[1] - each.shape[1]))) for each in (before, most))
        most = np.maximum(most, abs(now))
        (amounts, gains, losses), growth = now, abs(now[0]) - abs(before[0])
        is_cut_off = (gains <= before[1] / 2) | (gains <= NOISE * most[1])
        is_gone = is_cut_off & (abs(amounts) <= GONE * most[0]) & (growth <= NOISE * most[0])
        is_balanced = (abs(gains - losses) <= BALANCED * (gains + losses)) | (is_cut_off & (gains > losses))
        is_still = is_balanced & (abs(amounts - before[0]) <= STILL * abs(amounts))
        if (is_still | is_gone).all() and span * max(run.fastest_rate(), 1 / first) >= SHORTEST:
            return
        is_lost = (growth > 0.1 * abs(amounts)) & (growth < ROUNDING * span * gains) & (abs(amounts) >= most[0])
        if is_lost.any() or span > LONGEST * first:
            species = run.network.pattern(int(np.argmax(is_lost if is_lost.any() else growth)))
            raise SimulationError(f"there is no steady state to be found: {species} grows without bound")
        span *= 10


def _solve(run: OdeRun, until: float) -> None:
    """Near a state about which amounts swing, the solver's high orders keep up a swing of the size of its error.

    A fresh start with a wider tolerance is at the first order, which damps that.
    """
    bursts, latest, accuracy = 0, run.time, run.accuracy

    def limit(time: float) -> None:
        nonlocal bursts, latest
        bursts, latest = 0 if time < latest else bursts + 1, time  # A grown network is solved several times.
        if bursts > MOST_BURSTS * (10 if run.network.is_grown else 1):  # A trial has shorter bursts.
            raise SimulationError(f"the amounts still swing at time {time:g}, as those of an oscillator do")
        if bursts and not bursts % FRESH_BURSTS and not run.network.is_grown:
            raise _Pause

    try:
        while run.time < until:
            before = run.amounts.copy()
            with suppress(_Pause):
                list(run.samples([until], limit))
            if run.time < until and np.allclose(run.amounts, before, 10 * STILL, NOISE * abs(before).max()):
                run.accuracy = replace(accuracy, rtol=max(accuracy.rtol, 10 * STILL))
            else:
                run.accuracy = accuracy
    except SimulationError as error:
        raise SimulationError(f"there is no steady state to be found: {error}") from None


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
