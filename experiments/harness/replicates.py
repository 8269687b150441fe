"""Independent runs for the statistical comparisons, spread over worker processes or a cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ahpp
from experiments.harness import say
from experiments.harness.cluster import Cluster
from experiments.harness.methods import Method
from experiments.harness.store import Store, digest
from experiments.harness.workloads import Workload

Outcome = dict[str, object]  # what is kept of one run


@dataclass(frozen=True)
class Replicate:
    workload: Workload
    method: Method
    observables: tuple[str, ...]
    number: int

    @property
    def seed(self) -> int:
        """Fixed by what is run, and not chosen. Methods get different seeds, since the tests assume independence."""
        return int(digest(f"{self.workload.label} {self.method.label} {self.method.k_lump} {self.number}")[:12], 16)

    def settings(self) -> dict[str, object]:
        return self.method.settings(self.workload) | {"seed": self.seed, "observables": self.observables}


@dataclass(frozen=True)
class Sample:
    """All the runs of one method."""

    method: Method
    firings: NDArray[np.int64]
    courses: dict[str, NDArray[np.float64]]  # for each observable, a row for each run and a column for each time
    warned: int  # the runs in which ahpp gave a warning


class Sampler:
    """Makes the runs that the store lacks. Its workers serve every call, so each starts and reads a model once."""

    def __init__(self, store: Store, jobs: int, scheduler: str | None = None) -> None:
        self._store = store
        self._jobs = jobs
        self._pool: ProcessPoolExecutor | None = None
        self._cluster = Cluster(scheduler) if scheduler else None

    def samples(
        self, workload: Workload, methods: Sequence[Method], observables: Sequence[str], runs: int
    ) -> list[Sample]:
        groups = [[Replicate(workload, method, tuple(observables), n) for n in range(runs)] for method in methods]
        # The methods take turns, so that an interrupted ensemble can serve as a smaller one.
        turns = (each for turn in zip(*groups, strict=True) for each in turn)
        missing = [each for each in turns if self._store.recall(each.settings()) is None]
        if missing:
            say(f"{workload.label}: {len(missing)} of {len(methods) * runs} runs to make")
            calls = [partial(_run, each, each.method.source(workload)) for each in missing]
            for number, outcome in self._outcomes(calls):
                self._store.keep(missing[number].settings(), outcome)
        return [_gather(self._store, group) for group in groups]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        if self._cluster:
            self._cluster.close()

    def _outcomes(self, calls: Sequence[Callable[[], Outcome]]) -> Iterator[tuple[int, Outcome]]:
        if self._cluster:
            return self._cluster.outcomes(calls)
        if self._jobs == 1:
            return enumerate(call() for call in calls)
        # The numerical libraries have started threads by now, which makes forking unsafe.
        self._pool = self._pool or ProcessPoolExecutor(self._jobs, mp_context=get_context("spawn"))
        numbers = {self._pool.submit(call): number for number, call in enumerate(calls)}
        return ((numbers[future], future.result()) for future in as_completed(numbers))


def _run(replicate: Replicate, source: str) -> Outcome:
    """It reads and writes no file, since it may be on another machine."""
    workload, method = replicate.workload, replicate.method
    model = load_quietly(source, tuple(workload.parameters.items()))
    options: dict[str, Any] = {"threshold": method.threshold} if method.threshold else {"k_lump": method.k_lump}
    simulation = ahpp.Simulation(model, seed=replicate.seed, mode=method.mode, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ahpp.ModelWarning)
        result = simulation.advance(workload.t_end, n_steps=workload.n_steps)
    courses = {name: result[name].tolist() for name in replicate.observables}
    warned = any(each.category is ahpp.ModelWarning for each in caught)
    return {"firings": result.events, "courses": courses, "warned": warned}


@cache
def load_quietly(source: str, parameters: tuple[tuple[str, float], ...]) -> "ahpp.Model":
    with warnings.catch_warnings():
        # A fraction of a cell has fractional seed amounts.
        warnings.simplefilter("ignore", ahpp.ModelWarning)
        return ahpp.loads(source, parameters=dict(parameters))


def _gather(store: Store, group: Sequence[Replicate]) -> Sample:
    runs = [store.recall(each.settings()) for each in group]
    courses = {name: np.array([run["courses"][name] for run in runs]) for name in group[0].observables}
    firings = np.array([run["firings"] for run in runs])
    return Sample(group[0].method, firings, courses, sum(run["warned"] for run in runs))
