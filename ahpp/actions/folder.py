"""The folder to which a model's actions write BioNetGen's files."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TextIO

from ahpp.actions.arguments import Arguments
from ahpp.actions.outputs import AddRow, Outputs, Point, branch_names
from ahpp.actions.runs import Stage
from ahpp.formats import gdat
from ahpp.formats.files import replacing
from ahpp.formats.numbers import rows_to
from ahpp.formats.rowfile import RowFile
from ahpp.methods.exact.run import Progress
from ahpp.methods.run import Run
from ahpp.output.ensembles import Scan
from ahpp.output.result import Result
from ahpp.output.rows import append
from ahpp.studies.files import Recorder, raise_failures, rows_of
from ahpp.studies.studies import Replication

ProgressBar = Callable[[float, float, str], AbstractContextManager[Progress | None]]


class Folder(Outputs):
    """`source` is the model's file, which is never written.

    `running` gives a context for each run while it fills its table, and `wrote` hears of each other file.
    """

    def __init__(
        self,
        folder: Path,
        name: str,
        source: Path,
        progress: ProgressBar = lambda *_: nullcontext(),
        running: Callable[[Run, Path], AbstractContextManager[object]] = lambda *_: nullcontext(),
        wrote: Callable[[Path], object] = lambda _: None,
    ) -> None:
        self.folder: Path = folder
        self._real_folder = os.path.join(os.path.realpath(folder), "")
        self.name = name
        self.source = source
        self.progress = progress
        self.running = running
        self.wrote = wrote
        self._last_rows: dict[str, tuple[list[str], list[float]]] = {}

    def counted(self, points: Collection[Point], *, shown: bool) -> Iterator[Point]:
        with self.progress(0, len(points) * shown, "runs") as progress:
            for done, point in enumerate(points):
                if progress:
                    progress(done)
                yield point

    def following(self, run: Run, stage: Stage, progress: Progress | None) -> Progress | None:
        """What is told the time of a run as it goes."""
        return progress

    def scanned(self, scan: Scan) -> None:
        """Hears of each scan of independent points."""

    def path(self, arguments: Arguments, name: str) -> Path:
        """A name from a model leads to the output folder or below it, links and all, or is refused."""
        path = self.folder / name
        if not name.isprintable() or not os.path.join(os.path.realpath(path), "").startswith(self._real_folder):
            raise arguments.error(f"{name!r} is outside the output folder; choose that folder with -o")
        if path.exists() and path.samefile(self.source):
            raise arguments.error(f"{name!r} is the model itself")
        return path

    def record(
        self, arguments: Arguments, stem: str, stage: Stage, run: Run, *, appends: bool, quiet: bool = False
    ) -> None:
        path = self.path(arguments, stem + ".gdat")
        with (
            _on_failure(self.running(run, path)) if quiet else self.running(run, path),
            _table(path, stage.names, appends=appends) as file,
            self.progress(stage.times[0], stage.times[-1], "t") as bar,
        ):
            if stage.times[appends:]:
                progress = self.following(run, stage, bar)
                row = append(run, stage.times[appends:], file, stage.names, progress, steps=stage.steps)
                if row or not appends:
                    self._last_rows[stem] = stage.names, row

    def keep(self, arguments: Arguments, stem: str, stage: Stage, result: Result) -> None:
        rows = rows_of(stage.names, len(result.times), result.__getitem__)
        gdat.write_table(self.path(arguments, stem + ".gdat"), stage.names, result.times.tolist(), rows)
        self._last_rows[stem] = stage.names, rows[-1]

    @contextmanager
    def amounts(self, arguments: Arguments, stem: str, species: int, *, appends: bool) -> Iterator[AddRow]:
        names = [f"S{number}" for number in range(1, species + 1)]
        with (
            _table(self.path(arguments, stem + ".cdat"), names, appends=appends) as file,
            rows_to(file, species) as rows,
        ):
            yield rows.add

    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        def allow(path: Path) -> Path:
            return self.path(arguments, str(path.relative_to(self.folder)))

        with self.progress(0, len(values), "runs") as progress:
            recorder = Recorder(replication, self.folder / stem, stage.names, allow, progress)
            scan = recorder.scan(arguments.text("parameter"), values)
        raise_failures(scan.ensembles)
        self.scanned(scan)
        self.wrote(self.path(arguments, stem + ".scan"))

    def gather(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[str]) -> None:
        path = self.path(arguments, stem + ".scan")
        names, rows = zip(*map(self._last_rows.pop, points), strict=True)
        gdat.write_table(path, names[0], values, rows, arguments.text("parameter"))
        self.wrote(path)

    def pair(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[Sequence[str]]) -> None:
        columns = self._last_rows[points[0][0]][0]
        ways = [[self._last_rows.pop(point)[1] for point in way] for way in points]
        for index, column in enumerate(columns):
            name, headings = branch_names(stem, column)
            path = self.path(arguments, name + ".scan")
            rows = ((there[index], back[index]) for there, back in zip(*ways, strict=True))
            gdat.write_table(path, headings, values, rows, arguments.text("parameter"))
            self.wrote(path)

    def text(self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False) -> None:
        path = self.path(arguments, name)
        with replacing(path) as file:
            write(file)
        if not quiet:
            self.wrote(path)


@contextmanager
def _table(path: Path, names: Sequence[str], *, appends: bool) -> Iterator[RowFile]:
    with RowFile(path, keep=path.stat().st_size if appends else None) as file:
        if not appends:
            file.write(gdat.header(names))
        yield file


@contextmanager
def _on_failure(context: AbstractContextManager[object]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        with context:
            raise
