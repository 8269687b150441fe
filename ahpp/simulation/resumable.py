"""A recorded run that saves checkpoints as it goes, and can go on from one."""

import signal
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import monotonic

from ahpp.errors import Signalled
from ahpp.formats import gdat
from ahpp.formats.rowfile import RowFile
from ahpp.model.model import Model
from ahpp.simulation.checkpoint import Checkpoint, Position, save
from ahpp.simulation.grid import even_times
from ahpp.simulation.modes import Method
from ahpp.simulation.recording import append
from ahpp.simulation.run import Progress, Run


def _crc32(path: Path, first: int, last: int, crc: int) -> int | None:
    """A checksum carried on over a range of a file's bytes. None if the file ends before that."""
    with path.open("rb") as file:
        file.seek(first)
        while file.tell() < last:
            if not (chunk := file.read(min(last - file.tell(), 1 << 20))):
                return None
            crc = zlib.crc32(chunk, crc)
    return crc


def check_output(checkpoint: Checkpoint, path: Path) -> None:
    position = checkpoint.position
    if not path.is_file() or _crc32(path, 0, position.length, 0) != position.crc32:
        raise checkpoint.refusal(f"{path} does not have the {position.rows} rows that were written before it")


@contextmanager
def _catching() -> Iterator[list[int]]:
    caught: list[int] = []
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield caught
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class Resumable:
    """Rows reach the disk before the checkpoint that counts them, and resuming drops the rows after it."""

    def __init__(self, model: Model, method: Method, run: Run, position: Position, path: Path, interval: float) -> None:
        self.model = model
        self.method = method
        self.run = run
        self.position = position
        self.path = path
        self.interval = interval
        self._due = monotonic() + interval

    def record(self, progress: Progress | None) -> None:
        start, names = self.position, [observable.name for observable in self.model.observables]
        times = even_times(0, start.t_end, start.n_steps).tolist()[start.rows :]
        with _catching() as caught, RowFile(Path(start.output), keep=start.length or None) as file:

            def pause(rows: int) -> None:
                if caught or rows == len(times) or monotonic() > self._due:
                    self._save(file, start.rows + rows)
                if caught and rows < len(times):
                    raise Signalled(caught[0])

            if not start.length:
                file.write(gdat.header(names))
                self._save(file, 0)
            append(self.run, times, file, names, progress, pause)

    def _save(self, file: RowFile, rows: int) -> None:
        """However short the interval, saving takes at most half of the time."""
        began = monotonic()
        file.commit()
        crc = _crc32(file.path, self.position.length, file.length, self.position.crc32)
        self.position = replace(self.position, rows=rows, length=file.length, crc32=crc or 0)
        save(self.path, self.model, self.method, self.run, self.position)
        self._due = monotonic() + max(self.interval, monotonic() - began)
