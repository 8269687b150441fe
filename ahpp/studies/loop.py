"""Shares jobs out among workers. Each has its own seed, so results do not depend on who runs it."""

import warnings
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from ahpp.errors import ModelWarning
from ahpp.studies.jobs import Job, Outcome, Task

if TYPE_CHECKING:
    from concurrent.futures import Executor


def run_jobs(
    task: Task, jobs: Mapping[int, Job], workers: int, executor: "Executor | None", take: Callable[[int, Any], object]
) -> None:
    """`take` gets each job's index and result, or the message of its failure, as they finish."""
    said: set[str] = set()
    with closing(_outcomes(task, jobs, workers, executor)) as outcomes:
        for index, (result, notes) in outcomes:
            for note in notes:
                if note not in said:
                    said.add(note)
                    warnings.warn(note, ModelWarning, stacklevel=2)
            if isinstance(result, str):
                values = "".join(f", {name} = {value:g}" for name, value in jobs[index].parameters.items())
                warnings.warn(f"the replicate with seed {jobs[index].seed}{values} failed: {result}", ModelWarning, 2)
            take(index, result)


def _outcomes(
    task: Task, jobs: Mapping[int, Job], workers: int, executor: "Executor | None"
) -> Generator[tuple[int, Outcome], None, None]:
    # Each way has slow imports of its own.
    if executor is not None:
        from ahpp.studies.cluster import DaskSubmission, is_dask
        from ahpp.studies.executors import Submission

        return (DaskSubmission if is_dask(executor) else Submission)(executor).outcomes(task, jobs)
    if workers > 1:
        from ahpp.studies.workers import in_processes

        return in_processes(task, jobs, workers)
    return ((index, task.run(job)) for index, job in jobs.items())
