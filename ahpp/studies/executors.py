"""Jobs on any `concurrent.futures` executor, or on a Dask client."""

import pickle
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from functools import lru_cache, partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from ahpp.studies.cluster import Cluster
from ahpp.studies.jobs import CHECK_SECONDS, Batch, Check, Job, Outcome, Task, batches

SILENCE_SECONDS = 2.0


@lru_cache(maxsize=2)
def _unpack(task: bytes) -> Task:
    """A worker keeps the one object for all its batches, so that it prepares the model once."""
    return pickle.loads(task)


def _run_batch(task: bytes, jobs: Sequence[Job], check: Callable[[], object] | None) -> list[Outcome]:
    return [_unpack(task).run(job, check) for job in jobs]


def _submit(executor: Executor, over: threading.Event, work: Callable[..., object]) -> Future[Any]:
    """No executor can stop a task that has started, and no signal reaches a thread, so it is handed a flag."""

    def check() -> None:
        if over.is_set():
            raise CancelledError  # Nobody waits for this batch any more.

    try:
        return executor.submit(work, check if isinstance(executor, ThreadPoolExecutor) else None)
    except RuntimeError as error:  # The executor is broken, or has been shut down.
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _answer(future: Future[Any]) -> Any:
    """The result or the error. Dask fetches it only now, and waits for a repeat if its worker has just been lost."""
    try:
        return CancelledError() if future.cancelled() else future.exception() or future.result()
    except Exception as error:
        return error


def on_executor(
    executor: Executor, task: Task, jobs: Mapping[int, Job], check: Check | None = None
) -> Generator[tuple[int, Outcome], None, None]:
    """Hands batches to an executor, and takes their outcomes back. Closing this cancels those that are left."""
    is_dask = any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__)
    cluster, over = Cluster(executor) if is_dask else None, threading.Event()
    submit = cluster.submit if cluster else partial(_submit, executor, over)
    packed, waiting = pickle.dumps(task), batches(jobs)
    running: dict[Future[Any], Batch] = {}
    done: SimpleQueue[tuple[Future[Any], Any]] = SimpleQueue()
    heard = monotonic()
    try:
        while waiting or running:
            while waiting:
                future = submit(partial(_run_batch, packed, list(waiting[0].values())))
                running[future] = waiting.pop(0)
                future.add_done_callback(lambda ended: done.put((ended, _answer(ended))))
            if check:
                check()
            try:
                future, answer = done.get(timeout=CHECK_SECONDS)
            except Empty:
                if cluster and monotonic() > heard + SILENCE_SECONDS:
                    cluster.watch(running)
                    heard = monotonic()
                continue
            heard = monotonic()
            if cluster and isinstance(answer, BaseException):
                cluster.watch(running)
            batch, answer = running.pop(future), cluster.read(answer) if cluster else answer
            if not isinstance(answer, BaseException):
                yield from zip(batch, answer, strict=True)
            elif len(batch) > 1 and not isinstance(answer, CancelledError):
                # One job may be to blame, so each gets a chance of its own.
                waiting = [{index: job} for index, job in batch.items()]
            else:
                lost = Outcome(f"its worker was lost ({type(answer).__name__}: {answer})", [])
                yield from ((index, lost) for index in batch)
    finally:
        for future in running:
            if not future.cancelled():  # A Dask client that has closed has cancelled them all, and takes no requests.
                future.cancel()
        over.set()
