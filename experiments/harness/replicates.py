"""Independent runs for the statistical comparisons, spread over worker processes."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ahpp
from experiments.harness import say
from experiments.harness.methods import Method
from experiments.harness.store import Store, digest
from experiments.harness.workloads import Workload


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

    def __init__(self, store: Store, jobs: int) -> None:
        self._store = store
        self._jobs = jobs
        self._pool: ProcessPoolExecutor | None = None

    def samples(
        self, workload: Workload, methods: Sequence[Method], observables: Sequence[str], runs: int
    ) -> list[Sample]:
        groups = [[Replicate(workload, method, tuple(observables), n) for n in range(runs)] for method in methods]
        missing = [each for group in groups for each in group if self._store.recall(each.settings()) is None]
        if missing:
            say(f"{workload.label}: {len(missing)} of {len(methods) * runs} runs to make")
            self._run_all(missing)
        return [_gather(self._store, group) for group in groups]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _run_all(self, replicates: Sequence[Replicate]) -> None:
        if self._jobs == 1:
            for each in replicates:
                _run(self._store, each)
            return
        # The numerical libraries have started threads by now, which makes forking unsafe.
        self._pool = self._pool or ProcessPoolExecutor(self._jobs, mp_context=get_context("spawn"))
        list(self._pool.map(_run, [self._store] * len(replicates), replicates))


def _run(store: Store, replicate: Replicate) -> None:
    workload, method = replicate.workload, replicate.method
    model = load_quietly(method.source(workload), tuple(workload.parameters.items()))
    options: dict[str, Any] = {"threshold": method.threshold} if method.threshold else {"k_lump": method.k_lump}
    simulation = ahpp.Simulation(model, seed=replicate.seed, mode=method.mode, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ahpp.ModelWarning)
        result = simulation.advance(workload.t_end, n_steps=workload.n_steps)
    courses = {name: result[name].tolist() for name in replicate.observables}
    warned = any(each.category is ahpp.ModelWarning for each in caught)
    store.keep(replicate.settings(), {"firings": result.events, "courses": courses, "warned": warned})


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
