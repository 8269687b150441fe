"""A recorded run that saves checkpoints as it goes, and can go on from one."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from time import monotonic

from ahpp.errors import Signalled
from ahpp.formats import gdat
from ahpp.formats.files import remove_leftovers
from ahpp.formats.rowfile import RowFile
from ahpp.methods.options import Options
from ahpp.methods.run import Progress, Run
from ahpp.model.model import Model
from ahpp.output.checkpoint import Checkpoint, Position, save
from ahpp.output.rows import GdatSink, named, record
from ahpp.signals import catching


def _crc32(path: Path, first: int, last: int, crc: int) -> int | None:
    """A checksum carried on over a range of a file's bytes. None if the file ends before that."""
    with path.open("rb") as file:
        file.seek(first)
        while file.tell() < last:
            if not (chunk := file.read(min(last - file.tell(), 1 << 20))):
                return None
            crc = zlib.crc32(chunk, crc)
    return crc


def check_output(checkpoint: Checkpoint, path: Path, names: Sequence[str]) -> None:
    """The file must be the table that the checkpoint describes, since resuming cuts it to that length."""
    position, header = checkpoint.position, gdat.header(names).encode()
    times = position.grid()
    around = times[max(position.rows - 1, 0) : position.rows + 1]
    if not (len(around) and (around[0] if position.rows else 0) <= checkpoint.header["time"] <= around[-1]):
        raise checkpoint.refusal("it is damaged (its time does not fit its number of rows)")
    if path.is_file() and _crc32(path, 0, position.length, 0) == position.crc32:
        starts = chain([header], (gdat.row(time, ()).rstrip().encode() for time in times[: position.rows]))
        with path.open("rb") as file:
            if all(file.readline().startswith(start) for start in starts) and file.tell() == position.length:
                return
    raise checkpoint.refusal(f"{path} does not have the {position.rows} rows that were written before it")


class Resumable:
    """Rows reach the disk before the checkpoint that counts them, and resuming drops the rows after it."""

    def __init__(
        self, model: Model, options: Options, run: Run, position: Position, path: Path, interval: float
    ) -> None:
        self.model = model
        self.options = options
        self.run = run
        self.position = position
        self.path = path
        self.interval = interval
        self._due = monotonic() + interval

    def record(self, progress: Progress | None) -> None:
        start, names = self.position, [observable.name for observable in self.model.observables]
        times = start.grid().tolist()[start.rows :]
        remove_leftovers([self.path])
        with catching() as caught, RowFile(Path(start.output), keep=start.length or None) as file:
            sink = GdatSink(named(self.run, names), len(names), len(times), file)

            def pause(time: float) -> None:
                if progress:
                    progress(time)
                if caught or sink.count == len(times) or monotonic() > self._due:
                    sink.hand_over()
                    self._save(file, start.rows + sink.count)
                if caught and sink.count < len(times):
                    stop = Signalled(caught[0])
                    stop.add_note("the checkpoint is saved, so go on with --resume")
                    raise stop

            if not start.length:
                file.write(gdat.header(names))
                self._save(file, 0)
            with sink:
                record(self.run, times, [sink], pause)

    def _save(self, file: RowFile, rows: int) -> None:
        """However short the interval, saving takes at most half of the time."""
        began = monotonic()
        file.commit()
        crc = _crc32(file.path, self.position.length, file.length, self.position.crc32)
        self.position = replace(self.position, rows=rows, length=file.length, crc32=crc or 0)
        save(self.path, self.model, self.options, self.run, self.position)
        self._due = monotonic() + max(self.interval, monotonic() - began)
