"""Replicates at one or many parameter values, gathered into ensembles."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ahpp.ensemble.jobs import Job, Study, run_jobs, spawn_seeds
from ahpp.ensemble.results import Ensemble, Scan
from ahpp.errors import ModelWarning, SimulationError
from ahpp.simulation.modes import new_seed, whole_number
from ahpp.simulation.result import Result

Observer = Callable[[int, Result | str], object]
"""Sees each replicate's index and result as it finishes."""


def scan_range(low: float, high: float, points: int, *, log: bool) -> list[float]:
    if points < 1 or (points == 1 and low != high):
        raise ValueError("a range needs at least two points")
    if log and min(low, high) <= 0:
        raise ValueError("a logarithmic range must be above 0")
    return (np.geomspace if log else np.linspace)(low, high, points).tolist()


@dataclass(frozen=True)
class Replication:
    study: Study
    replicates: int
    seed: int | None = None
    jobs: int = 1
    executor: Executor | None = None
    observer: Observer | None = None

    def ensemble(self) -> Ensemble:
        return self._ensembles([{}])[0]

    def scan(self, parameter: str, values: Sequence[float]) -> Scan:
        if not len(values):
            raise ValueError("a scan needs at least one value")
        return Scan(parameter, values, self._ensembles([{parameter: value} for value in values]))

    def _ensembles(self, settings: list[dict[str, float]]) -> list[Ensemble]:
        count = whole_number("replicates", self.replicates, 1)
        seed = new_seed() if self.seed is None else whole_number("seed", self.seed, 0)
        # A mistake in the model or in a value is one error, before anything runs, and not a failure of each replicate.
        for parameters in settings:
            self.study.model.with_parameters(parameters)
        self.study.method.prepare(self.study.model)

        seeds = spawn_seeds(seed, count * len(settings))
        jobs = [Job(each, settings[index // count]) for index, each in enumerate(seeds)]
        results: dict[int, Result | str] = {}
        for index, result in run_jobs(self.study, jobs, whole_number("jobs", self.jobs, 1), self.executor):
            results[index] = result
            if isinstance(result, str):
                values = "".join(f", {name} = {value:g}" for name, value in jobs[index].parameters.items())
                warnings.warn(f"the replicate with seed {seeds[index]}{values} failed: {result}", ModelWarning, 2)
            if self.observer:
                self.observer(index, result)
        if all(isinstance(result, str) for result in results.values()):
            raise SimulationError(f"every replicate failed; with seed {seeds[0]}: {results[0]}")
        groups = (range(first, first + count) for first in range(0, len(jobs), count))
        times, names = np.array(self.study.times), tuple(each.name for each in self.study.model.observables)
        return [Ensemble(times, names, {seeds[i]: results[i] for i in group}, seed) for group in groups]
