"""Makes SIGTERM act as Ctrl-C does, and keeps both from landing in the middle of a change."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from types import FrameType
from typing import TypeVar

from ahpp.errors import Signalled

# A scheduler sends SIGTERM, and a terminal that closes sends SIGHUP.
STOPS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))
GRACE_SECONDS = 10

Item = TypeVar("Item")


@contextmanager
def _handled(numbers: Iterable[int], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """Only the main thread is ever signalled, and a signal that is ignored, as under nohup, stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    earlier = {n: old for n in numbers if (old := signal.getsignal(n)) not in (signal.SIG_IGN, None)}
    try:
        for number in earlier:
            signal.signal(number, handler)
        yield
    finally:
        for number, old in earlier.items():
            signal.signal(number, old)


def _is_stopping() -> bool:
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def stoppable() -> Iterator[None]:
    """Each of the signals raises `Signalled`. One often comes twice, so a repeat leaves time to write the files."""
    raised = -float("inf")

    def stop(number: int, _: FrameType | None) -> None:
        nonlocal raised
        if not (_is_stopping() and monotonic() < raised + GRACE_SECONDS):
            raised = monotonic()
            raise Signalled(number)

    with _handled(STOPS, stop):
        yield


@contextmanager
def catching(numbers: Iterable[int] = STOPS) -> Iterator[list[int]]:
    """The signals are listed as they come, and do nothing else."""
    caught: list[int] = []
    with _handled(numbers, lambda number, _: caught.append(number)):
        yield caught


@contextmanager
def uninterrupted() -> Iterator[list[int]]:
    """Hold back the signals that Python handles until the block ends. A long block should end once one is listed."""
    with catching(number for number in STOPS if callable(signal.getsignal(number))) as caught:
        yield caught
    if caught and callable(handler := signal.getsignal(caught[0])):
        handler(caught[0], None)


def each_whole(items: Iterable[Item], action: Callable[[Item], object]) -> None:
    """Act on each item. A signal is answered between two, and never within one."""
    remaining = iter(items)
    while True:
        with uninterrupted() as caught:
            for item in remaining:
                action(item)
                if caught:
                    break
            else:
                return


class Postponed:
    """For long work that can stop only at certain places. A signal is handled at once, but its error waits for one."""

    def __init__(self) -> None:
        self._error: KeyboardInterrupt | None = None
        self._is_lifted = False

    @contextmanager
    def held(self) -> Iterator[None]:
        handlers = {number: handler for number in STOPS if callable(handler := signal.getsignal(number))}

        def handle(number: int, frame: FrameType | None) -> None:
            try:
                handlers[number](number, frame)
            except KeyboardInterrupt as error:
                if self._is_lifted:
                    raise
                self._error = self._error or error

        try:
            with _handled(handlers, handle):
                yield
            self.check()
        finally:
            self._error = None

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """For a part of the work that can stop anywhere."""
        self._is_lifted = True
        try:
            self.check()
            yield
        finally:
            self._is_lifted = False

    def check(self) -> None:
        if self._error:
            raise self._error
