"""Ensembles and scans that go to BioNetGen's tables, each run as it finishes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ahpp.ensemble.results import Ensemble, Scan
from ahpp.ensemble.studies import Replication
from ahpp.errors import SimulationError
from ahpp.formats.gdat import write_table
from ahpp.simulation.result import Result
from ahpp.simulation.run import Progress

Column = Callable[[str], NDArray[np.float64]]


def run_files(stem: Path, count: int) -> list[Path]:
    return [Path(f"{stem}_{number:05}.gdat") for number in range(1, count + 1)]


def raise_failures(ensembles: Sequence[Ensemble]) -> None:
    if failed := [str(seed) for ensemble in ensembles for seed in ensemble.failures]:
        raise SimulationError(f"the replicates with these seeds failed, and are left out: {', '.join(failed)}")


@dataclass(frozen=True)
class Recorder:
    """`names` head the columns, where a function may be written `name()`. `allow` vets each path before any run."""

    replication: Replication
    stem: Path
    names: Sequence[str]
    allow: Callable[[Path], object]
    progress: Progress | None = None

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
        finished = 0

        def observe(index: int, result: Result | str) -> None:
            nonlocal finished
            finished += 1
            if isinstance(result, Result):
                self._write(files[index], result.times, result.__getitem__)
            if self.progress:
                self.progress(finished)

        return replace(self.replication, observer=observe)

    def _write(self, path: Path, index: NDArray[np.float64], column: Column, first: str = "time") -> None:
        columns = np.reshape([column(name.removesuffix("()")) for name in self.names], (len(self.names), len(index)))
        write_table(path, self.names, index.tolist(), columns.T.tolist(), first)
