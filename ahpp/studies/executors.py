"""Jobs on any `concurrent.futures` executor."""

import ctypes
import pickle
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any

from ahpp.studies.jobs import Batch, Job, Outcome, Task, batches

POLL_SECONDS = 0.5


class _Abandoned(BaseException):
    """Nobody waits for this batch any more."""


@contextmanager
def _until(cancelled: Callable[[], bool]) -> Iterator[None]:
    """No executor can stop a task that has started, and no signal reaches a thread, so it is sent an exception."""
    thread, ended, sending = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        while not ended.wait(POLL_SECONDS):
            with sending:
                if not ended.is_set() and cancelled():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Abandoned))
                    return

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            yield
        finally:
            with sending:
                ended.set()
    except _Abandoned:
        raise CancelledError from None


@lru_cache(maxsize=2)
def _unpack(task: bytes) -> Task:
    """A worker keeps the one object for all its batches, so that it prepares the model once."""
    return pickle.loads(task)


def run_batch(task: bytes, jobs: Sequence[Job], cancelled: Callable[[], bool] | None = None) -> list[Outcome]:
    with _until(cancelled) if cancelled else nullcontext():
        return [_unpack(task).run(job) for job in jobs]


class Submission:
    """Hands batches to an executor, and takes their outcomes back."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self._over = threading.Event()

    def submit(self, task: bytes, jobs: Sequence[Job]) -> Future[Any]:
        shares_memory = isinstance(self.executor, ThreadPoolExecutor)
        return self.executor.submit(run_batch, task, jobs, self._over.is_set if shares_memory else None)

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        for future in futures:
            future.cancel()
        self._over.set()

    def unpack(self, answer: Any) -> list[Outcome]:
        return answer

    def check(self) -> None:
        """Called while nothing comes back."""

    def outcomes(self, task: Task, jobs: Mapping[int, Job]) -> Generator[tuple[int, Outcome], None, None]:
        packed, waiting = pickle.dumps(task), batches(jobs)
        running: dict[Future[Any], Batch] = {}
        done: SimpleQueue[Future[Any]] = SimpleQueue()
        try:
            while waiting or running:
                for batch in waiting:
                    future = self._submitted(packed, batch)
                    running[future] = batch
                    future.add_done_callback(done.put)
                future = self._next(done)
                batch, waiting = running.pop(future), []
                if (error := CancelledError() if future.cancelled() else future.exception()) is None:
                    yield from zip(batch, self.unpack(future.result()), strict=True)
                    continue
                self.check()
                if len(batch) > 1 and not isinstance(error, CancelledError):
                    # One job may be to blame, so each gets a chance of its own.
                    waiting = [{index: job} for index, job in batch.items()]
                else:
                    lost = Outcome(f"its worker was lost ({type(error).__name__}: {error})", [])
                    yield from ((index, lost) for index in batch)
        finally:
            self.cancel(running)

    def _submitted(self, task: bytes, batch: Batch) -> Future[Any]:
        try:
            return self.submit(task, list(batch.values()))
        except RuntimeError as error:  # The executor is broken, or has been shut down.
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def _next(self, done: SimpleQueue[Future[Any]]) -> Future[Any]:
        while True:
            try:
                return done.get(timeout=POLL_SECONDS)
            except Empty:
                self.check()
