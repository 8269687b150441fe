"""A Dask cluster as an executor."""

import asyncio
import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from time import monotonic
from typing import Any

from ahpp.errors import ModelWarning, SimulationError
from ahpp.extras import extra
from ahpp.studies.executors import Submission, run_batch
from ahpp.studies.jobs import Job, Outcome
from ahpp.studies.release import release

CONNECT_SECONDS = 10
CHECK_SECONDS = 2.0


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The scheduler runs a lost worker's tasks again elsewhere."""
    distributed = extra("distributed", "cluster")
    # The client would log a lost connection as a traceback, beside our message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SimulationError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def is_dask(executor: Executor) -> bool:
    return any(kind.__module__ == "distributed.cfexecutor" for kind in type(executor).__mro__)


def answer(worker: Any, task: bytes, jobs: bytes) -> bytes:
    """Runs on a worker. Dask lets a cancelled task run on, so it watches its own state."""
    key = worker.get_current_task()

    def cancelled() -> bool:
        return getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"

    return pickle.dumps(run_batch(task, pickle.loads(jobs), cancelled))


def _entry_point() -> Callable[[str, bytes, bytes], bytes | str]:
    """A nested function travels as code, and this one takes and gives only bytes and text.

    So the scheduler needs no ahpp, and a worker that lacks it can still say so.
    """

    def replicates(wanted: str, task: bytes, jobs: bytes) -> bytes | str:
        from distributed import get_worker

        worker: Any = get_worker()
        try:
            import ahpp
        except ImportError as error:
            return f"{worker.address} cannot import ahpp ({error})"
        try:
            from ahpp.studies.cluster import answer
            from ahpp.studies.release import release
        except ImportError as error:
            return f"{worker.address} has another release of ahpp, {getattr(ahpp, '__version__', None)} ({error})"
        if release() != wanted:
            return f"{worker.address} has another release of ahpp, {release()}"
        return answer(worker, task, jobs)

    return replicates


class DaskSubmission(Submission):
    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self.client = executor._client
        # A pure task could be answered by an earlier one, which had found a worker unfit.
        self._submit = partial(self.client.submit, _entry_point(), **executor._kwargs | {"pure": False})
        self._tasks: dict[Future[Any], Any] = {}
        self._due = monotonic() + CHECK_SECONDS
        self._had_workers = True

    def submit(self, task: bytes, jobs: Sequence[Job]) -> Future[Any]:
        """Dask's own executor logs a traceback if a task is cancelled while its result is on the way."""
        remote = self._submit(release(), task, pickle.dumps(jobs))

        async def fetch() -> Any:
            return await remote

        future = asyncio.run_coroutine_threadsafe(fetch(), self.client.loop.asyncio_loop)
        self._tasks[future] = remote
        future.add_done_callback(self._tasks.pop)
        return future

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        tasks = list(self._tasks.copy().values())
        super().cancel(futures)
        if tasks and self.client.status == "running":
            with suppress(OSError):
                self.client.cancel(tasks)

    def unpack(self, answer: bytes | str) -> list[Outcome]:
        if isinstance(answer, str):
            raise SimulationError(f"the Dask worker at {answer}; install ahpp {release()} on every worker")
        return pickle.loads(answer)

    def check(self) -> None:
        """Workers may be waiting in a queue, so a cluster without any is no error."""
        lost = SimulationError("the connection to the Dask scheduler is lost")
        if self.client.status != "running":
            raise lost
        if monotonic() < self._due:
            return
        try:
            has_workers = bool(self.client.nthreads())
        except OSError:
            raise lost from None
        if self._had_workers and not has_workers:
            message = f"the Dask scheduler at {self.client.scheduler.address} has no workers; waiting for one to join"
            warnings.warn(message, ModelWarning, stacklevel=2)
        self._had_workers, self._due = has_workers, monotonic() + CHECK_SECONDS
