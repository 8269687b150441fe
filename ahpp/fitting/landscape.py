"""A problem as a search sees it: the outputs at any point, and their residuals with the best scale factors."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ahpp.fitting.problem import Problem
from ahpp.fitting.scales import scales_of
from ahpp.fitting.slopes import Slopes, through
from ahpp.fitting.space import Array, Space
from ahpp.fitting.trial import Answer, Manner, Trial
from ahpp.fitting.trials import Trials

OVERRUN_FACTOR, OVERRUN_GRACE = 8, 200  # A trial may have this many times the work of its neighbour, and so much more.
FEWEST_RUNS, MOST_WORK = 8, 100_000  # At one point.
MISFIT = 1e-3  # A p-value.


def allowance(work: float) -> float:
    """The most work of a trial whose neighbour took this much."""
    return OVERRUN_FACTOR * work + OVERRUN_GRACE


class Request(NamedTuple):
    point: Array
    manner: Manner
    most_work: float


class Sample(NamedTuple):
    """A row of outputs for each request, and its work. Both are nan where the trial failed."""

    outputs: Array
    work: Array


Asking = Generator[list[Request], Sample, None]
"""A part of a search. It yields what it needs to know, so that the trials of several can run at once."""


@dataclass(frozen=True)
class Standing:
    """A point and what is known there. `outputs` is the mean of `runs`, or an ODE's estimate of it."""

    point: Array
    outputs: Array
    value: float
    work: float
    manner: Manner
    slopes: Slopes | None = None  # From here, or from near by.
    runs: int = 1

    def near(self, points: Sequence[Array] | Array, manner: Manner | None = None) -> list[Request]:
        manner = manner or self.manner
        work = self.work * max(manner.volume / self.manner.volume, 1) if manner.as_ode == self.manner.as_ode else inf
        return [Request(each, manner, allowance(work)) for each in points]


class Landscape:
    def __init__(self, problem: Problem, trials: Trials, generator: np.random.Generator) -> None:
        self.problem, self.trials, self.generator = problem, trials, generator
        self.scales = scales_of(problem)
        self.space = Space({name: each for name, each in problem.bounds.items() if name not in self.scales})
        self.size = problem.size
        # Below this, two values differ only by the solver's error.
        self.floor = 1e-8 * float(np.sum((problem.weights * problem.values) ** 2)) + 1e-300

    def answers(self, requests: Sequence[Request]) -> Iterator[tuple[int, Answer]]:
        seeds = self.generator.integers(1 << 53, size=len(requests)).tolist()
        fixed = {name: each.usual for name, each in self.scales.items()}
        trials = [
            Trial(seed, self.space.parameters(point) | fixed, manner, most_work)
            for seed, (point, manner, most_work) in zip(seeds, requests, strict=True)
        ]
        return self.trials.answers(trials)

    def sample(self, requests: Sequence[Request]) -> Sample:
        sample = Sample(np.full((len(requests), self.size), np.nan), np.full(len(requests), np.nan))
        for index, answer in self.answers(requests):
            sample.outputs[index], sample.work[index] = answer.outputs, answer.work
        return sample

    def carry_out(self, parts: Sequence[Asking], after_batch: Callable[[], object] = lambda: None) -> None:
        waiting = {part: requests for part in parts if (requests := next(part, None))}
        while waiting:
            sample, start = self.sample([each for requests in waiting.values() for each in requests]), 0
            for part, requests in list(waiting.items()):
                own, start = slice(start, start + len(requests)), start + len(requests)
                try:
                    waiting[part] = part.send(Sample(sample.outputs[own], sample.work[own]))
                except StopIteration:
                    del waiting[part]
            after_batch()

    def parameters(self, standing: Standing) -> dict[str, float]:
        predicted = self.problem.predicted(standing.outputs)
        found = self.space.parameters(standing.point) | {name: s.best(predicted) for name, s in self.scales.items()}
        return {name: found[name] for name in self.problem.free}

    def predicted(self, outputs: Array) -> Array:
        predicted = self.problem.predicted(outputs)
        for scale in self.scales.values():
            predicted[scale.cells] *= scale.factor(scale.best(predicted))
        return predicted

    def residuals(self, outputs: Array) -> Array:
        return self.problem.weights * (self.predicted(outputs) - self.problem.values)

    def value(self, outputs: Array) -> float:
        return squared(self.residuals(outputs))

    def swing(self, values: Array, *, least: float) -> float:
        """How much these vary within their columns, in residuals. It is at `least` that share of their size."""
        weights, ends = self.problem.weights, np.cumsum([len(each.points) for each in self.problem.experiments.series])
        centred = np.concatenate([column - column.mean() for column in np.split(values, ends[:-1])])
        return float(max(np.linalg.norm(weights * centred), least * np.linalg.norm(weights * values)))

    def sizes(self, here: Standing) -> Array:
        if here.slopes is None or self.space.is_log.all():
            return self.space.sizes(here.point)
        effects = np.linalg.norm(through(self.residuals, here.outputs, here.slopes.values), axis=0)
        return self.space.sizes(here.point, self.swing(self.problem.values, least=1e-3) / (effects + 1e-300))

    def most_runs(self, work: float) -> int:
        """Data with no deviations may have no noise either, and would then ask for ever more."""
        return int(np.clip(MOST_WORK / work, 256, 4096 if self.problem.objective == "chi_sq" else 1024))

    def is_misfit(self, value: float) -> bool:
        """Whether the data's own deviations rule this value out."""
        return self.problem.objective == "chi_sq" and bool(2 * value > chdtri(len(self.problem.values), MISFIT))

    def unit(self, value: float) -> float:
        """The least change of the objective that the data can tell, near a fit with this value."""
        count = len(self.problem.values)
        unit = value / max(count - len(self.problem.free), count / 2)
        return max(unit, 0.5 * (self.problem.objective == "chi_sq")) + self.floor


def squared(residuals: Array) -> float:
    """A failed trial is as bad as can be."""
    return total if isfinite(total := float(residuals @ residuals)) else inf
