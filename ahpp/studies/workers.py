"""Worker processes on this machine.

The standard library's pool gives up every task when one worker dies, and does not say which task that worker had.
"""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from ahpp.errors import SimulationError
from ahpp.signals import STOPS, uninterrupted
from ahpp.studies.jobs import CHECK_SECONDS, Batch, Check, Job, Outcome, Task, batches

ATTEMPTS = 2
MOST_FAILED_STARTS = 3


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(task: Task, connection: Connection) -> None:
    """Says that it has started, and then answers each job of each batch."""
    # Ctrl-C reaches the whole group, and is for the parent, which ends its workers.
    for number in STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_IGN if number == signal.SIGINT else signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        connection.send(None)
        while True:
            for job in connection.recv():
                try:
                    outcome = task.run(job, None)
                except Exception as error:  # A fault of ours in one replicate must not cost the others.
                    outcome = Outcome(f"{type(error).__name__}: {error}", [])
                connection.send(outcome)


class _Worker:
    def __init__(self, task: Task) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=_serve, args=(task, theirs), daemon=True)
        self.started = False
        self.owed: deque[int] = deque()
        with theirs:
            try:
                self.process.start()
            except OSError as error:
                raise SimulationError(f"cannot start a worker process: {error.strerror}; use fewer jobs") from None

    def give(self, batch: Batch) -> None:
        self.owed.extend(batch)
        with suppress(OSError):  # Its death shows when its answer is read.
            self.connection.send(list(batch.values()))

    def end(self) -> str:
        """Says how it ended."""
        self.process.kill()
        self.process.join()
        self.connection.close()
        status = self.process.exitcode or 0
        return f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"


class Pool:
    """A worker that dies is replaced, and its jobs are repeated. None outlives `close`, or its parent."""

    def __init__(self, task: Task, size: int) -> None:
        self.task = task
        self.size = size
        self.jobs: Mapping[int, Job] = {}
        self.waiting: deque[Batch] = deque()
        self.workers: dict[object, _Worker] = {}
        self.deaths: Counter[int] = Counter()
        self.failed_starts = 0

    def outcomes(self, jobs: Mapping[int, Job], check: Check | None) -> Generator[tuple[int, Outcome], None, None]:
        """The workers stay for the next call, unless this one is cut short."""
        self.jobs, self.waiting, self.deaths = jobs, deque(batches(jobs)), Counter()
        try:
            while self.waiting or any(worker.owed for worker in self.workers.values()):
                self._hand_out()
                for ready in wait([worker.connection for worker in self.workers.values()], CHECK_SECONDS):
                    finished = self._hear(self.workers[ready])
                    self._hand_out()
                    yield from finished
                if check:
                    check()
        except BaseException:
            self.close()
            raise

    def _hand_out(self) -> None:
        for worker in self.workers.values():
            if self.waiting and worker.started and not worker.owed:
                worker.give(self.waiting.popleft())
        while len(self.workers) < self.size and len(self.waiting) > sum(not w.owed for w in self.workers.values()):
            with uninterrupted():
                worker = _Worker(self.task)
                self.workers[worker.connection] = worker

    def _hear(self, worker: _Worker) -> list[tuple[int, Outcome]]:
        try:
            outcome = worker.connection.recv()
        except (EOFError, OSError):
            return self._lose(worker)
        finished = [(worker.owed.popleft(), outcome)] if worker.started else []
        worker.started, self.failed_starts = True, 0
        return finished

    def _lose(self, worker: _Worker) -> list[tuple[int, Outcome]]:
        """Jobs are answered in order, so the first that is owed is the one that was running."""
        cause = self.end(worker)
        if not worker.started:
            self.failed_starts += 1
            if self.failed_starts >= MOST_FAILED_STARTS * self.size:
                raise SimulationError(
                    f"the worker processes end as they start ({cause}); a script that uses jobs needs the guard "
                    "`if __name__ == '__main__':`"
                )
        if not worker.owed:
            return []
        running, *others = worker.owed
        if others:
            self.waiting.appendleft({index: self.jobs[index] for index in others})
        self.deaths[running] += 1
        if self.deaths[running] < ATTEMPTS:
            self.waiting.append({running: self.jobs[running]})
            return []
        return [(running, Outcome(f"its worker died twice ({cause}), perhaps for want of memory", []))]

    def end(self, worker: _Worker) -> str:
        with uninterrupted():
            return self.workers.pop(worker.connection).end()

    def close(self) -> None:
        with uninterrupted():
            for worker in list(self.workers.values()):
                self.end(worker)
