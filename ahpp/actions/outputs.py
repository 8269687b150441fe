"""Where the results of a file's actions go. A "stem" is the name of an output file, less its ending."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from ahpp.actions.options import Arguments
from ahpp.actions.stages import Stage
from ahpp.ensemble.files import raise_failures
from ahpp.ensemble.results import Ensemble, Scan
from ahpp.ensemble.studies import Replication
from ahpp.simulation.recording import samples
from ahpp.simulation.result import Result
from ahpp.simulation.run import Run, Tally


class Outputs(ABC):
    name: str  # What the stems start with, unless the actions say otherwise.
    folder: Path | None = None  # Where files are written, if they are.

    @abstractmethod
    def path(self, arguments: Arguments, name: str) -> Path | None:
        """Where a file would be written, if files are. A name that may not be written is refused."""

    @abstractmethod
    def record(self, arguments: Arguments, stem: str, stage: Stage, run: Run, *, appends: bool) -> None:
        """Take a run through a stage. If it `appends` to an earlier one's table, its first row is left out."""

    @abstractmethod
    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        """Run the independent points of a scan."""

    @abstractmethod
    def gather(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[str]) -> None:
        """Make a scan's table from the last rows that are recorded under the stems `points`."""

    @abstractmethod
    def text(self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False) -> None:
        """Any other file."""


class Table(NamedTuple):
    data: Result | Scan
    columns: list[str]  # As a file heads them, after its first. A function may be written `name()`.


class Tables(Outputs):
    """Keeps the tables in memory, and drops all else."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._runs: dict[str, tuple[Result, list[str]]] = {}
        self._scans: dict[str, Table] = {}

    def by_name(self) -> dict[str, Table]:
        """A scan keeps its ending only where a run has the same stem."""
        scans = {stem + ".scan" * (stem in self._runs): table for stem, table in self._scans.items()}
        return {stem: Table(*each) for stem, each in self._runs.items()} | scans

    def path(self, arguments: Arguments, name: str) -> None:
        return None

    def record(self, arguments: Arguments, stem: str, stage: Stage, run: Run, *, appends: bool) -> None:
        observables = [each.name for each in arguments.model.observables]
        names = observables + [each.name for each in arguments.model.functions if not each.arguments]
        columns = [run.lowered.output_names.index(name) for name in names]
        rows = [[run.time, *row[columns]] for row in samples(run, stage.times[appends:], stage.steps)]
        values, tally = np.reshape(rows, (len(rows), 1 + len(names))), run.tally()
        if appends:
            earlier = self._runs[stem][0]
            values = np.vstack([np.transpose([earlier.times, *(earlier[name] for name in names)]), values])
            firings = Counter(earlier.firings)
            firings.update(tally.firings)
            nulls, lumpings = earlier.null_events + tally.null_events, earlier.lumping_events + tally.lumping_events
            tally = Tally(dict(firings), nulls, lumpings)
        self._runs[stem] = Result(values[:, 0], values[:, 1:], names, len(observables), tally, run.seed), stage.names

    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        scan = replication.scan(arguments.text("parameter"), values)
        raise_failures(scan.ensembles)
        self._scans[stem] = Table(scan, stage.names)

    def gather(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[str]) -> None:
        results, columns = zip(*map(self._runs.pop, points), strict=True)
        ensembles = [Ensemble(each.times, each.names, {each.seed: each}, each.seed) for each in results]
        self._scans[stem] = Table(Scan(arguments.text("parameter"), values, ensembles), columns[0])

    def text(self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False) -> None:
        pass
