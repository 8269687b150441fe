"""Where the results of a file's actions go. A "stem" is the name of an output file, less its ending."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, TextIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from ahpp.actions.arguments import Arguments
from ahpp.actions.runs import Stage
from ahpp.errors import SimulationError
from ahpp.methods.exact.run import Tally
from ahpp.methods.run import Run
from ahpp.model.model import Model
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.result import Result
from ahpp.output.rows import Steps, samples
from ahpp.studies.files import raise_failures
from ahpp.studies.studies import Replication

Point = TypeVar("Point")
AddRow = Callable[[float, NDArray[np.float64]], object]


class Outputs(ABC):
    name: str  # What the stems start with, unless the actions say otherwise.
    folder: Path | None = None  # Where files are written, if they are.

    def counted(self, points: Collection[Point], *, shown: bool) -> Iterator[Point]:
        """The points of a scan. Whoever is watching may be `shown` how many are done."""
        return iter(points)

    @abstractmethod
    def path(self, arguments: Arguments, name: str) -> Path | None:
        """Where a file would be written, if files are. A name that may not be written is refused."""

    @abstractmethod
    def record(
        self, arguments: Arguments, stem: str, stage: Stage, run: Run, *, appends: bool, quiet: bool = False
    ) -> None:
        """Take a run through a stage. If it `appends` to an earlier one's table, its first row is left out.

        Nobody hears of a `quiet` one unless it fails.
        """

    @abstractmethod
    def keep(self, arguments: Arguments, stem: str, stage: Stage, result: Result) -> None:
        """Record a run that has been made elsewhere."""

    @abstractmethod
    def amounts(
        self, arguments: Arguments, stem: str, species: int, *, appends: bool
    ) -> AbstractContextManager[AddRow | None]:
        """What takes the rows of a `.cdat`, if one is written."""

    @abstractmethod
    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        """Run the independent points of a scan."""

    @abstractmethod
    def gather(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[str]) -> None:
        """Make a scan's table from the last rows that are recorded under the stems `points`."""

    @abstractmethod
    def pair(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[Sequence[str]]) -> None:
        """Make a table for each column of a bifurcation. `points` has the way there and the way back, by `values`."""

    @abstractmethod
    def text(self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False) -> None:
        """Any other file."""


def result_of(run: Run, model: Model, times: Sequence[float], steps: Steps, before: Result | None = None) -> Result:
    """The rows go on from those `before`. A `SimulationError` has the rows so far as its `result`."""
    names = [each.name for each in model.observables] + [each.name for each in model.functions if not each.arguments]
    columns, rows = [run.output_names.index(name) for name in names], list[list[float]]()

    def so_far() -> Result:
        values, tally = np.reshape(rows, (len(rows), 1 + len(names))), run.tally()
        if before:
            values = np.vstack([np.transpose([before.times, *(before[name] for name in names)]), values])
            counts = before.null_events, before.lumping_events, before.leaps, before.leapt_events
            tally = Tally(before.firings, *counts).plus(tally)
        return Result(values[:, 0], values[:, 1:], names, len(model.observables), tally, run.seed, run.method)

    try:
        for row in samples(run, times, steps):
            rows.append([run.time, *row[columns].tolist()])
    except SimulationError as error:
        error.result = so_far() if rows or before else None
        raise
    return so_far()


def branch_names(stem: str, column: str) -> tuple[str, list[str]]:
    """The stem and the headings of a bifurcation's table for one column."""
    name = column.removesuffix("()")
    return f"{stem}_bifurcation_{name}", [f"{name}_fwd", f"{name}_bwd"]


class Branches(Scan):
    """One column of a bifurcation. Each point has a single row, with the last value of each way."""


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

    def record(
        self, arguments: Arguments, stem: str, stage: Stage, run: Run, *, appends: bool, quiet: bool = False
    ) -> None:
        before = self._runs[stem][0] if appends else None
        self.keep(arguments, stem, stage, result_of(run, arguments.model, stage.times[appends:], stage.steps, before))

    def keep(self, arguments: Arguments, stem: str, stage: Stage, result: Result) -> None:
        self._runs[stem] = result, stage.names

    def amounts(self, arguments: Arguments, stem: str, species: int, *, appends: bool) -> nullcontext[None]:
        return nullcontext()

    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        scan = replication.scan(arguments.text("parameter"), values)
        raise_failures(scan.ensembles)
        self._scans[stem] = Table(scan, stage.names)

    def gather(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[str]) -> None:
        results, columns = zip(*map(self._runs.pop, points), strict=True)
        self._scans[stem] = Table(Scan(arguments.text("parameter"), values, list(map(_alone, results))), columns[0])

    def pair(self, arguments: Arguments, stem: str, values: Sequence[float], points: Sequence[Sequence[str]]) -> None:
        ways = [[self._runs[point][0] for point in way] for way in points]
        for column in self._runs[points[0][0]][1]:
            name, headings = branch_names(stem, column)
            ensembles = []
            for there, back in zip(*ways, strict=True):
                row = np.array([[each[column.removesuffix("()")][-1] for each in (there, back)]])
                both = Result(there.times[-1:], row, headings, 2, Tally({}, 0, 0), there.seed, there.method)
                ensembles.append(_alone(both))
            self._scans[name] = Table(Branches(arguments.text("parameter"), values, ensembles), headings)
        self.gather(arguments, f"{stem}_forward", values, points[0])
        self.gather(arguments, f"{stem}_backward", values[::-1], points[1][::-1])

    def text(self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False) -> None:
        pass


def _alone(result: Result) -> Ensemble:
    return Ensemble(result.times, result.names, {result.seed: result}, result.seed)
