"""Writes a run's samples to a `.gdat` file as they are made."""

from collections.abc import Sequence
from pathlib import Path
from time import monotonic

from ahpp.formats import gdat
from ahpp.simulation.run import Progress, Run

FLUSH_SECONDS = 0.2


def record(run: Run, times: Sequence[float], path: Path, progress: Progress | None = None) -> None:
    """Whatever stops the run, the file has every row made so far."""
    names = [observable.name for observable in run.model.observables]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8") as file:
        flushed = monotonic()

        def tick(time: float) -> None:
            nonlocal flushed
            if monotonic() - flushed > FLUSH_SECONDS:
                file.flush()
                flushed = monotonic()
            if progress:
                progress(time)

        file.write(gdat.header(names))
        for values, time in zip(run.samples(times, tick), times, strict=False):
            file.write(gdat.row(time, values[: len(names)].tolist()))
            tick(time)
