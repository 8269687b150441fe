"""Ensembles and scans that go to BioNetGen's tables, each run as it finishes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import SimulationError
from ahpp.formats.files import remove_leftovers, replacing
from ahpp.formats.gdat import parse_table, table_bytes, write_table
from ahpp.methods.exact.run import Progress, Tally
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.result import Result
from ahpp.records import record
from ahpp.studies.studies import Replication

if TYPE_CHECKING:
    from ahpp.studies.manifest import Manifest
Column = Callable[[str], NDArray[np.float64]]


def run_files(stem: Path, count: int) -> list[Path]:
    return [Path(f"{stem}_{number:05}.gdat") for number in range(1, count + 1)]


def raise_failures(ensembles: Sequence[Ensemble]) -> None:
    raise_failed_seeds(seed for ensemble in ensembles for seed in ensemble.failures)


def raise_failed_seeds(seeds: Iterable[int]) -> None:
    if failed := ", ".join(map(str, seeds)):
        raise SimulationError(f"the replicates with these seeds failed, and are left out: {failed}")


class RunFiles:
    """Writes the files of each run, and finds those of runs that are finished already."""

    def __init__(self, manifest: "Manifest | None", progress: Progress | None) -> None:
        self.manifest = manifest
        self.progress = progress
        self._ended = 0

    def find(self, index: int, seed: int) -> dict[Path, bytes] | None:
        files = self.manifest.finished(index, seed) if self.manifest else None
        if files is not None:
            self.count()
        return files

    def write(self, index: int, seed: int, files: Mapping[Path, bytes]) -> None:
        if self.manifest:
            self.manifest.add(index, seed, files)
        for path, data in files.items():
            with replacing(path, "wb") as file:
                file.write(data)
        self.count()

    def count(self) -> None:
        self._ended += 1
        if self.progress:
            self.progress(self._ended)


def rows_of(names: Sequence[str], length: int, column: Column) -> list[list[float]]:
    return np.reshape([column(name.removesuffix("()")) for name in names], (len(names), length)).T.tolist()


def result_bytes(result: Result, names: Sequence[str]) -> bytes:
    return table_bytes(names, result.times.tolist(), rows_of(names, len(result.times), result.__getitem__))


class _Tables:
    """A store with a table for each run. A result is as its table has it, so a resumed ensemble has the same mean."""

    def __init__(
        self, files: RunFiles, paths: Sequence[Path], names: Sequence[str], observables: int, method: str
    ) -> None:
        self.method = method
        self.files = files
        self.paths = paths
        self.names = names
        self.observables = observables

    def find(self, index: int, seed: int) -> Result | None:
        data = (self.files.find(index, seed) or {}).get(self.paths[index])
        return None if data is None else self._read(index, seed, data, Tally({}, 0, 0))

    def keep(self, index: int, seed: int, result: Result | str) -> Result | str:
        if isinstance(result, str):
            self.files.count()
            return result
        data = result_bytes(result, self.names)
        self.files.write(index, seed, {self.paths[index]: data})
        return self._read(index, seed, data, Tally({"": result.events}, 0, 0, result.leaps, result.leapt_events))

    def _read(self, index: int, seed: int, data: bytes, tally: Tally) -> Result:
        """Only a run that was made just now has counts, and then only their totals."""
        rows = np.array(parse_table(data, self.paths[index])[1])
        columns = [name.removesuffix("()") for name in self.names]
        return Result(rows[:, 0], rows[:, 1:], columns, self.observables, tally, seed, self.method)


@record
class Recorder:
    """`names` head the columns, where a function may be written `name()`. `allow` vets each path before any run."""

    replication: Replication
    stem: Path
    names: Sequence[str]
    allow: Callable[[Path], object]
    progress: Progress | None = None
    manifest: "Manifest | None" = None

    def ensemble(self) -> Ensemble:
        """Writes each run, STEM.mean.gdat and STEM.sd.gdat."""
        mean, sd = Path(f"{self.stem}.mean.gdat"), Path(f"{self.stem}.sd.gdat")
        ensemble = self._writing(run_files(self.stem, self.replication.replicates), mean, sd).ensemble()
        self._write(mean, ensemble.times, ensemble.mean)
        self._write(sd, ensemble.times, ensemble.sd)
        return ensemble

    def scan(self, parameter: str, values: Sequence[float]) -> Scan:
        """Writes each run in the folder STEM, and STEM.scan. With replicates, STEM.sd.scan has their deviations."""
        count, files = self.replication.replicates, run_files(self.stem / self.stem.name, len(values))
        if count > 1:
            files = [file for point in files for file in run_files(point.with_suffix(""), count)]
        mean, sd = Path(f"{self.stem}.scan"), Path(f"{self.stem}.sd.scan")
        scan = self._writing(files, mean, sd).scan(parameter, values)
        self._write(mean, scan.values, scan.__getitem__, parameter)
        if count > 1:
            self._write(
                sd, scan.values, lambda name: np.array([each.sd(name)[-1] for each in scan.ensembles]), parameter
            )
        return scan

    def _writing(self, files: Sequence[Path], *summaries: Path) -> Replication:
        for path in (*files, *summaries):
            self.allow(path)
        remove_leftovers(summaries)
        study = self.replication.study
        tables = _Tables(
            RunFiles(self.manifest, self.progress), files, self.names, len(study.model.observables), study.method.name
        )
        return replace(self.replication, store=tables)

    def _write(self, path: Path, index: NDArray[np.float64], column: Column, first: str = "time") -> None:
        write_table(path, self.names, index.tolist(), rows_of(self.names, len(index), column), first)
