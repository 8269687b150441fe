"""Writes a run's samples to a `.gdat` file as they are made."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.formats import gdat
from ahpp.formats.numbers import BLOCK, rows_to
from ahpp.formats.rowfile import RowFile
from ahpp.methods.exact.run import ExactRun, Progress
from ahpp.methods.run import Run


class Steps(NamedTuple):
    """Counts of a run's events: it is also sampled at each multiple of `interval`, and it ends at `most`."""

    interval: int | None = None
    most: int | None = None


def samples(
    run: Run, times: Sequence[float], steps: Steps | None = None, progress: Progress | None = None
) -> Iterator[NDArray[np.float64]]:
    """As `Run.samples`. Each is taken at the run's present time."""
    if steps and steps != Steps() and isinstance(run, ExactRun):
        return run.samples(_stops(run, times, steps, progress), progress)
    return run.samples(times, progress)


def _stops(run: ExactRun, times: Sequence[float], steps: Steps, progress: Progress | None) -> Iterator[float]:
    """Takes the run to each place where it is to be sampled."""
    for time in times:
        while True:
            multiple = steps.interval and (run.events() // steps.interval + 1) * steps.interval
            run.advance(time, progress, min(each for each in (multiple, steps.most) if each is not None))
            yield run.time
            if steps.most is not None and run.events() >= steps.most:
                return
            if run.time >= time:
                break


def record(
    run: Run, times: Sequence[float], path: Path, names: Sequence[str], progress: Progress | None = None
) -> None:
    """`names` head the columns: each is an observable or a function, which may be written `name()`."""
    with RowFile(path) as file:
        file.write(gdat.header(names))
        append(run, times, file, names, progress)


def append(
    run: Run,
    times: Sequence[float],
    file: RowFile,
    names: Sequence[str],
    progress: Progress | None = None,
    pause: Callable[[int], object] | None = None,
    *,
    steps: Steps | None = None,
) -> list[float]:
    """Returns the last row. `pause` gets the number of rows written, whenever the file and the run are in step."""
    columns = np.array([run.output_names.index(name.removesuffix("()")) for name in names], np.intp)
    written, values = 0, np.zeros(0)

    def tick(time: float) -> None:
        rows.tick()
        if progress:
            progress(time)
        if pause:
            rows.hand_over()
            pause(written)

    with rows_to(file, len(columns)) as rows:
        for sample in samples(run, times, steps, tick):
            values = sample[columns]
            if len(times) * len(columns) < BLOCK:
                file.write(gdat.row(run.time, values.tolist()))
            else:
                rows.add(run.time, values)
            written += 1
            if not run.halted():
                tick(run.time)
    return values.tolist()
