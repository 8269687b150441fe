"""Replicates at one or many parameter values, gathered into ensembles."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ahpp.errors import SimulationError
from ahpp.methods.options import new_seed, whole_number
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.result import Result
from ahpp.records import record
from ahpp.studies.jobs import Job, Study, spawn_seeds
from ahpp.studies.loop import run_jobs

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Store(Protocol):
    """Keeps the results of runs, each under its index."""

    def find(self, index: int, seed: int) -> Result | None:
        """The result, if the run need not be made again."""

    def keep(self, index: int, seed: int, result: Result | str) -> Result | str:
        """Takes each run as it finishes, and gives back what `find` would."""


def require_a_result(seeds: Sequence[int], failures: Mapping[int, str]) -> None:
    if len(failures) == len(seeds):
        raise SimulationError(f"every replicate failed; with seed {seeds[0]}: {failures[0]}")


def scan_range(low: float, high: float, points: int, *, log: bool) -> list[float]:
    if points < 1 or (points == 1 and low != high):
        raise ValueError("a range needs at least two points")
    if log and min(low, high) <= 0:
        raise ValueError("a logarithmic range must be above 0")
    return (np.geomspace if log else np.linspace)(low, high, points).tolist()


@record
class Replication:
    study: Study
    replicates: int
    seed: int | None = None
    jobs: int = 1
    executor: "Executor | None" = None
    store: Store | None = None

    def ensemble(self) -> Ensemble:
        return self._ensembles([{}])[0]

    def scan(self, parameter: str, values: Sequence[float]) -> Scan:
        if not len(values):
            raise ValueError("a scan needs at least one value")
        return Scan(parameter, values, self._ensembles([{parameter: value} for value in values]))

    def _ensembles(self, settings: list[dict[str, float]]) -> list[Ensemble]:
        count = whole_number("replicates", self.replicates, 1)
        self.study.method.check_replicates(count)
        seed = new_seed() if self.seed is None else whole_number("seed", self.seed, 0)
        # A mistake in the model or in a value is one error, before anything runs, and not a failure of each replicate.
        self.study.check(settings)
        self.study.method.prepare(self.study.model)

        seeds = spawn_seeds(seed, count * len(settings))
        results: dict[int, Result | str] = {}
        for index, each in enumerate(seeds):
            if self.store and (found := self.store.find(index, each)):
                results[index] = found

        def take(index: int, result: Result | str) -> None:
            results[index] = self.store.keep(index, seeds[index], result) if self.store else result

        jobs = {index: Job(each, settings[index // count]) for index, each in enumerate(seeds) if index not in results}
        run_jobs(self.study, jobs, whole_number("jobs", self.jobs, 1), self.executor, take)
        require_a_result(seeds, {index: result for index, result in results.items() if isinstance(result, str)})
        groups = (range(first, first + count) for first in range(0, len(seeds), count))
        times, names = np.array(self.study.times), tuple(each.name for each in self.study.model.observables)
        return [Ensemble(times, names, {seeds[i]: results[i] for i in group}, seed) for group in groups]
