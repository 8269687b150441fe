"""Writes a run's samples to a `.gdat` file as they are made."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ahpp.formats import gdat
from ahpp.formats.rowfile import RowFile
from ahpp.simulation.run import Progress, Run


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
) -> list[float]:
    """Returns the last row. `pause` gets the number of rows written, whenever the file and the run are in step."""
    columns = [run.lowered.output_names.index(name.removesuffix("()")) for name in names]
    written, values = 0, []

    def tick(time: float) -> None:
        file.tick()
        if progress:
            progress(time)
        if pause:
            pause(written)

    for sample in run.samples(times, tick):
        values = sample[columns].tolist()
        file.write(gdat.row(run.loop.time, values))
        written += 1
        if not run.halted():
            tick(run.loop.time)
    return values
