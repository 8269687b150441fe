"""The tables of a study's runs, each written as it ends, and the mean and deviation of each."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ahpp.errors import Note
from ahpp.formats.files import remove_leftovers, replacing
from ahpp.methods.run import Progress, Tally
from ahpp.output.ensembles import Ensemble, Results
from ahpp.output.result import Result
from ahpp.output.sheets import Sheet, parsed_sheet, sheet_of
from ahpp.studies.loop import Runs, shared_rows

if TYPE_CHECKING:
    from ahpp.studies.manifest import Manifest


def numbered(name: str, number: int) -> str:
    """The name of a file in one of many runs."""
    stem, _, ending = name.rpartition(".")
    return f"{stem}_{number:05}.{ending}"


class RunFiles:
    """`path` says where a run's table goes, given the run's index and the name that it has in a single run.

    What comes back is as its file has it, to the last digit, so a resumed study has the mean of an unbroken one. It is
    under the path of that file, and a `.cdat` is left out. `tally` counts the events of runs made, not of those found.
    """

    def __init__(
        self, path: Callable[[int, str], Path], manifest: "Manifest | None" = None, progress: Progress | None = None
    ) -> None:
        self._path, self._manifest, self._progress = path, manifest, progress
        self.tally, self._ended = Tally({}), 0

    def find(self, index: int, seed: int) -> Results | None:
        files = self._manifest.finished(index, seed) if self._manifest else None
        if files is None:
            return None
        self._count()
        return {str(path): parsed_sheet(data, path).result(seed) for path, data in files.items()}

    def keep(self, index: int, seed: int, results: Results | str) -> Results | str:
        if isinstance(results, str):
            self._count()
            return results
        tables = {self._path(index, name): sheet_of(each) for name, each in results.items()}
        files = {path: table.as_bytes() for path, table in tables.items()}
        if self._manifest:
            self._manifest.add(index, seed, files)
        for path, data in files.items():
            with replacing(path, "wb") as file:
                file.write(data)
        for each in results.values():
            self.tally = self.tally.plus(each.tally) if isinstance(each, Result) else self.tally
        self._count()
        return {str(path): table.as_written().result(seed) for path, table in tables.items() if path.suffix != ".cdat"}

    def _count(self) -> None:
        self._ended += 1
        if self._progress:
            self._progress(self._ended)


def replicated_tables(runs: Runs, seed: int, note: Note) -> Iterator[tuple[Path, Ensemble]]:
    """Each table of replicates whose files are `numbered`, under the path that it would have in a single run."""
    tables: dict[Path, dict[int, Result]] = {}
    for number, (own_seed, results) in enumerate(runs.items(), 1):
        for name, result in () if isinstance(results, str) else results.items():
            assert isinstance(result, Result)
            path = Path(name).with_stem(Path(name).stem.removesuffix(f"_{number:05}"))
            tables.setdefault(path, {})[own_seed] = result
    for path, replicates in tables.items():
        yield path, shared_rows(path, replicates, seed, note)


def write_summary(path: Path, table: Sheet) -> None:
    remove_leftovers([path])
    table.write(path)
