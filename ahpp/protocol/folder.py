"""A destination that writes BioNetGen's files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import numpy as np

from ahpp.errors import Note
from ahpp.formats import gdat
from ahpp.formats.files import replacing
from ahpp.formats.rowfile import RowFile
from ahpp.methods.run import Progress, Run
from ahpp.model.model import Model
from ahpp.output.ensembles import Scan
from ahpp.output.records import SIZE_HEADINGS, Firings
from ahpp.output.rows import Columns, GdatSink, Sink, SizeSink, named, record
from ahpp.output.sheets import Sheet, sheet_of
from ahpp.protocol.destination import Destination
from ahpp.protocol.steps import Origin, Simulate, Sweep, Write
from ahpp.studies.files import RunFiles
from ahpp.studies.jobs import Check
from ahpp.studies.loop import Runs, Study

if TYPE_CHECKING:
    from ahpp.studies.manifest import Manifest


class Folder(Destination):
    """Of each run, only the last row stays in memory. `source` is the model's file, which is never written."""

    writes_files = True

    def __init__(self, folder: Path, source: Path) -> None:
        super().__init__(takes_amounts=True)
        self.folder, self.source = folder, source
        self._real_folder = os.path.join(os.path.realpath(folder), "")
        self._listed: dict[str, tuple[object, float]] = {}  # The species and the last time of each table of amounts.

    def path(self, origin: Origin, name: str) -> Path:
        """A name from a model leads to the output folder or below it, links and all, or is refused."""
        path = self.folder / name
        if not name.isprintable() or not os.path.join(os.path.realpath(path), "").startswith(self._real_folder):
            raise origin.error(f"{name!r} is outside the output folder; choose that folder with -o")
        if path.exists() and path.samefile(self.source):
            raise origin.error(f"{name!r} is the model itself")
        return path

    @contextmanager
    def watching(self, step: Simulate, run: Run, path: Path, times: Sequence[float]) -> Iterator[Progress | None]:
        """Stands round each run while it fills its table."""
        yield None

    def wrote(self, path: Path) -> None:
        """Hears of each other file."""

    def record(self, step: Simulate, run: Run, times: Sequence[float], model: Model, progress: Progress | None) -> None:
        path, rest = self.path(step.origin, step.table), times[step.appends :]
        with self.watching(step, run, path, times) as watcher, ExitStack() as files:
            table = files.enter_context(_sink(path, step.columns, named(run, step.columns), rest, step.appends))
            sinks: list[Sink] = [table]
            if (amounts := self.amounts_of(step, run)) and step.amounts_table:
                species, path = _species_of(run), self.path(step.origin, step.amounts_table)
                goes_on = self._listed.pop(step.amounts_table, None) == (species, run.time) and step.appends
                sinks.append(files.enter_context(_sink(path, *amounts, rest, goes_on)))
                if step.appends and not goes_on:
                    sinks[1].add(run.time, np.zeros(0))
            for name in step.records:
                sinks.append(self._record_sink(name, run, self.beside(step, name), files))
            if rest:
                record(run, rest, sinks, watcher or progress)
        for name in step.records:
            self.wrote(self.beside(step, name))
        if amounts and step.amounts_table:
            self._listed[step.amounts_table] = species, run.time
        if last := table.last:
            self.results[step.table] = Sheet(["time", *step.columns], np.append(*last)[None]).result(run.seed)

    def beside(self, step: Simulate, record: str) -> Path:
        return self.path(step.origin, step.table).with_suffix(f".{record}.gdat")

    def _record_sink(self, name: str, run: Run, path: Path, files: ExitStack) -> Sink:
        if name == "sizes":
            return SizeSink(run, files.enter_context(_sink(path, SIZE_HEADINGS, np.asarray, (), False)))
        firings = Firings(run)
        return files.enter_context(_sink(path, firings.rules, lambda _: firings.now(), (), False))

    def keep(self, origin: Origin, name: str, scan: Scan) -> None:
        sheet_of(scan).write(path := self.path(origin, name))
        self.wrote(path)

    def write(self, origin: Origin, name: str, write: Write, *, quiet: bool = False) -> None:
        with replacing(path := self.path(origin, name)) as file:
            write(file)
        if not quiet:
            self.wrote(path)

    def run_points(self, sweep: Sweep, study: Study, note: Note, check: Check | None) -> Runs:
        return study.run(self.point_files(sweep), note, check)

    def point_files(
        self, sweep: Sweep, manifest: "Manifest | None" = None, progress: Progress | None = None
    ) -> RunFiles:
        def path(index: int, name: str) -> Path:
            return self.path(sweep.origin, sweep.points[index].table.rpartition(".")[0] + PurePath(name).suffix)

        return RunFiles(path, manifest, progress)


def _species_of(run: Run) -> list[object]:
    from ahpp.methods.ode.run import OdeRun

    assert isinstance(run, OdeRun)
    return [run.network.pattern(each) for each in range(len(run.network))]


@contextmanager
def _sink(
    path: Path, names: Sequence[str], columns: Columns, times: Sequence[float], appends: bool
) -> Iterator[GdatSink]:
    with RowFile(path, keep=path.stat().st_size if appends else None) as file:
        if not appends:
            file.write(gdat.header(names))
        with GdatSink(columns, len(names), len(times), file) as sink:
            yield sink
