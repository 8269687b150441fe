"""A method's cost over growing volumes, as far as the limits on one run allow.

A curve stops before a volume at which the smaller ones predict too long a run, or too large a one. The repeats come
only after every curve has found its end, so none is spent on a point that is not drawn.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from experiments.harness import say
from experiments.harness.methods import LEAPING, ODE, Method
from experiments.harness.process import memory_limit
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import Cost, Runner, Trial

# Their time levels off with the volume, and falls where leaping sets in, so a small volume predicts nothing.
LEVELLING = (LEAPING, ODE)
MOMENT = 1e-4  # of simulated time, in a run that shows the start-up alone
TIME, MEMORY, FAILURE = "time", "memory", "failure"

Point = tuple[float, float]  # a cell fraction, and seconds or megabytes


@dataclass(frozen=True)
class Stop:
    f: float  # the first volume without a finished run
    cause: str
    evidence: str


@dataclass
class Curve:
    trials: Sequence[Trial]  # of one method, from the smallest volume up
    found: list[Cost] = field(default_factory=list)  # only the last may be unfinished, unless the method levels off
    stop: Stop | None = None

    @property
    def method(self) -> Method:
        return self.trials[0].method

    @property
    def finished(self) -> list[Cost]:
        return [each for each in self.found if each.run.finished]


def sweep(runner: Runner, series: Iterable[Sequence[Trial]]) -> list[Curve]:
    """A curve for each series of trials. Its points are medians of the runner's repeats."""
    curves, once = [Curve(trials) for trials in series], replace(runner, repeats=1)
    for f in sorted({trial.f for curve in curves for trial in curve.trials}):
        due = [(curve, trial) for curve in curves for trial in curve.trials if trial.f == f and not curve.stop]
        for curve, trial in due:
            curve.stop = _foreseen(once, curve.found, trial)
        going = [(curve, trial) for curve, trial in due if not curve.stop]
        for (curve, _), cost in zip(going, once.costs([trial for _, trial in going]), strict=True):
            curve.found.append(cost)
            may_recover = curve.method in LEVELLING and cost.run.timed_out and cost.trial != curve.trials[-1]
            curve.stop = None if may_recover else _met(cost)
    repeated = iter(runner.medians([each.trial for curve in curves for each in curve.finished]))
    for curve in curves:
        curve.found = [next(repeated) if each.run.finished else each for each in curve.found]
    return curves


def extrapolate(before: Point, last: Point, f: float) -> float:
    """The larger of a straight line, which allows for start-up, and a power law, which allows for a gel."""
    (f0, y0), (f1, y1) = before, last
    line = y1 + (y1 - y0) * (f - f1) / (f1 - f0)
    power = y1 * (f / f1) ** (math.log(y1 / y0) / math.log(f1 / f0)) if f0 else y1
    return max(y1, line, power)


def _foreseen(runner: Runner, found: Sequence[Cost], trial: Trial) -> Stop | None:
    """Nothing is predicted of a run that is already made, as by a figure with finer steps of volume."""
    if not found or trial.method in LEVELLING or runner.recall(trial):
        return None
    seconds, megabytes = _expected_seconds(runner, found, trial.f), 0.0
    if len(found) > 1:
        before, last = ((each.trial.f, each.run.megabytes) for each in found[-2:])
        megabytes = extrapolate(before, last, trial.f)
    if seconds > runner.time_limit:
        stop = Stop(trial.f, TIME, f"predicted to take {seconds:,.0f} s")
    elif megabytes > memory_limit():
        stop = Stop(trial.f, MEMORY, f"predicted to take {megabytes:,.0f} MB")
    else:
        return None
    say(f"{trial.label}: not run, {stop.evidence}")
    return stop


def _expected_seconds(runner: Runner, found: Sequence[Cost], f: float) -> float:
    """From one volume alone, all the time is taken to grow. If that is too much, the start-up is measured apart."""
    *earlier, last = ((each.trial.f, each.run.seconds) for each in found)
    seconds = extrapolate(earlier[-1] if earlier else (0, 0), last, f)
    if earlier or seconds <= runner.time_limit:
        return seconds
    first = found[0].trial
    start_up = runner.cost(replace(first, workload=replace(first.workload, t_end=MOMENT))).run
    return extrapolate((0, start_up.seconds), last, f) if start_up.finished else seconds


def _met(cost: Cost) -> Stop | None:
    run, f = cost.run, cost.trial.f
    if run.timed_out:
        return Stop(f, TIME, f"stopped after {run.seconds:,.0f} s")
    if run.out_of_memory:
        return Stop(f, MEMORY, f"stopped at {run.megabytes:,.0f} MB")
    return Stop(f, FAILURE, "failed") if run.failed else None


def costs_by_volume(curves: Iterable[Curve]) -> list[Cost]:
    return sorted((each for curve in curves for each in curve.found), key=lambda each: each.trial.f)


def describe_stops(curves: Sequence[Curve], time_limit: float) -> list[str]:
    """A sentence for each cause that ended a curve, with the first volume that each curve lacks."""
    openings = {
        TIME: f"One run would take over {time_limit:,g} s",
        MEMORY: f"One run would take over {memory_limit() / 1024:.0f} GB",
        FAILURE: "A run failed",
    }
    sentences = []
    for cause, opening in openings.items():
        labels: dict[float, list[str]] = {}
        for curve in curves:
            if curve.stop and curve.stop.cause == cause:
                labels.setdefault(curve.stop.f, []).append(curve.method.label)
        if labels:
            places = "; ".join(f"{', '.join(labels[f])} at f = {f:,g}" for f in sorted(labels))
            sentences.append(f"{opening}, so these points and all beyond are left out: {places}.")
    return sentences


def tabulate_stops(title: str, curves: Iterable[Curve]) -> list[Table]:
    """No table if every curve is whole."""
    rows: list[dict[str, Cell]] = [
        {"method": each.method.label, "first f left out": each.stop.f, "why": each.stop.evidence}
        for each in curves
        if each.stop
    ]
    return [Table(title, rows)] if rows else []
