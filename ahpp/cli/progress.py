"""A progress bar with the time left, shown at a terminal once a job has taken a while."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY = 1.0


@contextmanager
def progress_bar(start: float, end: float, unit: str = "t") -> Iterator[Callable[[float], object] | None]:
    """Yields the function that takes the position, or None if nobody is watching."""
    if not sys.stderr.isatty() or end <= start:
        yield None
        return
    from tqdm import tqdm

    form = "{percentage:3.0f}%|{bar}| " + unit + " = {n:.4g} of {total:.4g}, {elapsed} gone, {remaining} left"
    columns, lines = shutil.get_terminal_size()  # tqdm's own way draws nothing on a terminal that gives its size as 0.
    size = {"ncols": columns - 1, "nrows": lines}
    with tqdm(total=end, initial=start, delay=DELAY, leave=False, miniters=0, bar_format=form, **size) as bar:
        yield lambda position: bar.update(min(position, end) - bar.n)
