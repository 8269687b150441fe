"""Shares replicates out among workers. Each has its own seed, so results do not depend on who runs it."""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from signal import SIG_IGN, SIGINT, signal
from typing import NamedTuple

import numpy as np

from ahpp.errors import ModelError, ModelWarning, SimulationError
from ahpp.model.model import Model
from ahpp.simulation.modes import Method
from ahpp.simulation.result import Result, sample

BATCHES = 256


class Job(NamedTuple):
    seed: int
    parameters: dict[str, float]


class Outcome(NamedTuple):
    result: Result | str  # The message, if the run failed.
    notes: list[str]


@dataclass(frozen=True)
class Study:
    """What all the jobs share."""

    model: Model
    method: Method
    times: Sequence[float]
    start: float = 0.0

    def run(self, job: Job) -> Outcome:
        result: Result | str
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            try:
                model = self.model.with_parameters(job.parameters) if job.parameters else self.model
                result = sample(self.method.start(model, job.seed, time=self.start), np.array(self.times), model)
            except (ModelError, SimulationError, MemoryError) as error:
                result = str(error) or "out of memory"
        return Outcome(result, [str(each.message) for each in caught])


def spawn_seeds(seed: int, count: int) -> list[int]:
    """The first seeds are the same whatever the count, and each repeats its run when given as a seed of its own."""
    return [int(child.generate_state(1, np.uint64)[0]) >> 11 for child in np.random.SeedSequence(seed).spawn(count)]


@lru_cache(maxsize=2)
def _unpack(study: bytes) -> Study:
    """A worker keeps the one object for all its batches, so that it prepares the model once."""
    return pickle.loads(study)


def _run_batch(study: bytes, jobs: Sequence[Job]) -> list[Outcome]:
    return [_unpack(study).run(job) for job in jobs]


@contextmanager
def _local_pool(workers: int) -> Iterator[Executor]:
    """Ctrl-C is for the parent, which then ends its workers without waiting for their runs."""
    pool = ProcessPoolExecutor(workers, initializer=signal, initargs=(SIGINT, SIG_IGN))
    try:
        yield pool
    except BaseException:
        for process in list(pool._processes.values()):
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def run_jobs(
    study: Study, jobs: Sequence[Job], workers: int = 1, executor: Executor | None = None
) -> Iterator[tuple[int, Result | str]]:
    """Each job's index and result, as they finish."""
    said: set[str] = set()
    for index, outcome in _outcomes(study, jobs, workers, executor):
        for note in outcome.notes:
            if note not in said:
                said.add(note)
                warnings.warn(note, ModelWarning, stacklevel=2)
        yield index, outcome.result


def _outcomes(
    study: Study, jobs: Sequence[Job], workers: int, executor: Executor | None
) -> Iterator[tuple[int, Outcome]]:
    if executor is not None:
        yield from _submitted(study, jobs, executor)
    elif min(workers, len(jobs)) > 1:
        with _local_pool(min(workers, len(jobs))) as pool:
            yield from _submitted(study, jobs, pool)
    else:
        yield from enumerate(map(study.run, jobs))


def _submitted(study: Study, jobs: Sequence[Job], executor: Executor) -> Iterator[tuple[int, Outcome]]:
    packed, size = pickle.dumps(study), len(jobs) // BATCHES + 1
    starts = {executor.submit(_run_batch, packed, jobs[i : i + size]): i for i in range(0, len(jobs), size)}
    try:
        for future in as_completed(starts):
            try:
                outcomes = future.result()
            except Exception as error:  # Each kind of executor has its own errors for a lost worker.
                lost = Outcome(f"its worker was lost ({type(error).__name__}: {error})", [])
                outcomes = [lost] * len(jobs[starts[future] : starts[future] + size])
            yield from enumerate(outcomes, starts[future])
    finally:
        for future in starts:
            future.cancel()
