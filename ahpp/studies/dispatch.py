"""Where a task's jobs are run: in this process, in workers, or on an executor."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from ahpp.studies.jobs import Check, Job, Outcome, Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

Dispatch = Callable[[Mapping[int, Job], Check | None], Generator[tuple[int, Outcome], None, None]]
"""Gives the outcome of each job as it ends. The check is called in this process, and closing drops the other jobs."""


@contextmanager
def dispatcher(task: Task, workers: int, executor: "Executor | None") -> Iterator[Dispatch]:
    # Each way has slow imports of its own.
    if executor is not None:
        from ahpp.studies.executors import on_executor

        yield partial(on_executor, executor, task)
    elif workers > 1:
        from ahpp.studies.workers import Pool

        with closing(Pool(task, workers)) as pool:
            yield pool.outcomes
    else:
        yield lambda jobs, check: ((index, task.run(job, check)) for index, job in jobs.items())
