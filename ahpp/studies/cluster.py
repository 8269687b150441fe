"""A Dask cluster as an executor."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any
from uuid import uuid4

from ahpp.errors import ModelWarning, SimulationError
from ahpp.extras import extra
from ahpp.studies.release import release

CONNECT_SECONDS = 10
ASK_SECONDS = 1.0
LOST = "the connection to the Dask scheduler is lost"


@contextmanager
def dask_executor(address: str) -> Iterator[Any]:
    """Gives a client. The scheduler runs a lost worker's tasks again elsewhere."""
    distributed = extra("distributed", "cluster")
    # The client would log a lost connection as a traceback, beside our message.
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SimulationError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def while_wanted(address: str, key: object) -> Callable[[], None]:
    """Runs on a worker. Dask lets a cancelled task run on, so it asks the scheduler whether it is still wanted."""
    distributed, due = extra("distributed", "cluster"), monotonic() + ASK_SECONDS

    def check() -> None:
        nonlocal due
        if monotonic() >= due:
            wanted = True
            with suppress(Exception):  # A question that gets no answer must not cost the run.
                wanted = key in distributed.get_client().processing([address])[address]
            if not wanted:
                raise distributed.Reschedule  # Dask drops a cancelled task that raises this, and logs nothing.
            due = monotonic() + ASK_SECONDS

    return check


def _entry_point() -> Callable[[str, bytes, str], bytes | str]:
    """A nested function travels as code, and this one takes and gives only bytes and text.

    So the scheduler needs no ahpp, and a worker that lacks it can still say so.
    """

    def replicates(wanted: str, work: bytes, unique: str) -> bytes | str:
        from distributed import get_worker

        worker: Any = get_worker()
        try:
            from ahpp.studies.cluster import while_wanted
            from ahpp.studies.release import release
        except ImportError as error:
            return f"{worker.address} cannot import ahpp, or has another release of it ({error})"
        if release() != wanted:
            return f"{worker.address} has another release of ahpp, {release()}"
        return pickle.dumps(pickle.loads(work)(while_wanted(worker.address, worker.get_current_task())))

    return replicates


class Cluster:
    """Takes a client or its `get_executor()`. Only a client can be asked about the workers."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._had_workers = True

    def submit(self, work: Callable[..., object]) -> Any:
        # A task with the same arguments could be answered by an earlier one, which had found a worker unfit.
        return self._executor.submit(_entry_point(), release(), pickle.dumps(work), uuid4().hex)

    def read(self, answer: bytes | str | BaseException) -> Any:
        """What the work gave, or its error."""
        if isinstance(answer, str):
            raise SimulationError(f"the Dask worker at {answer}; install ahpp {release()} on every worker")
        return pickle.loads(answer) if isinstance(answer, bytes) else answer

    def watch(self, futures: Iterable[Any]) -> None:
        """Called while no result comes back. Workers may be queued, so a cluster without any is no error."""
        if any(future.cancelled() for future in futures):  # A client cancels all as soon as it loses its scheduler.
            raise SimulationError(f"{LOST}, or the runs were cancelled there")
        if isinstance(self._executor, Executor):
            return
        try:
            has_workers = bool(self._executor.nthreads())
        except OSError:
            raise SimulationError(LOST) from None
        if self._had_workers and not has_workers:
            address = self._executor.scheduler_info()["address"]
            warnings.warn(f"the Dask scheduler at {address} has no workers; waiting for one to join", ModelWarning, 2)
        self._had_workers = has_workers
