"""A progress bar with the time left, shown at a terminal once a job has taken a while."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

DELAY = 1.0


class _Bar:
    """tqdm is loaded only when there is something to show, since that takes a fifth of a small run."""

    def __init__(self, start: float, end: float, unit: str) -> None:
        self._start, self._end, self._unit = start, end, unit
        self._began = time.time()
        self._bar: Any = None

    def move_to(self, position: float) -> None:
        if self._bar is None and time.time() > self._began + DELAY:
            self._open()
        if self._bar is not None:
            self._bar.update(min(position, self._end) - self._bar.n)

    def _open(self) -> None:
        from tqdm import tqdm

        form = "{percentage:3.0f}%|{bar}| " + self._unit + " = {n:.4g} of {total:.4g}, {elapsed} gone, {remaining} left"
        # Some terminals give their size as 0, at which tqdm would draw nothing.
        size = {} if all(os.get_terminal_size(sys.stderr.fileno())) else {"ncols": 79, "nrows": 24}
        self._bar = tqdm(
            total=self._end, initial=self._start, delay=DELAY, leave=False, miniters=0, bar_format=form, **size
        )
        self._bar.start_t = self._bar.last_print_t = self._began

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress_bar(start: float, end: float, unit: str = "t") -> Iterator[Callable[[float], object] | None]:
    """Yields the function that takes the position, or None if nobody is watching."""
    if not sys.stderr.isatty() or end <= start:
        yield None
        return
    with closing(_Bar(start, end, unit)) as bar:
        yield bar.move_to
