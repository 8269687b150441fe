"""The one loop for replicates and scans. Each job has its own seed, so results do not depend on who runs it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ahpp.errors import Note, SimulationError, warn
from ahpp.methods.options import OptionError, whole_number
from ahpp.methods.seeds import spawned_seed
from ahpp.output.ensembles import Ensemble, Results, Scan
from ahpp.output.result import Result
from ahpp.studies.dispatch import dispatcher
from ahpp.studies.jobs import Check, Job, Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ahpp.studies.files import RunFiles

Runs = dict[int, Results | str]
"""What each run of a study has given, or the message of its failure, by its seed and in order."""


@dataclass(frozen=True)
class Study:
    """So many `replicates` of a task with each of the `settings` of its parameters."""

    task: Task
    seed: int
    replicates: int = 1
    settings: Sequence[dict[str, float]] = ({},)
    workers: int = 1
    executor: "Executor | None" = None
    reports_failures: bool = True  # If so, each gets a note, and it is an error if no run is left.

    def run(self, files: "RunFiles | None" = None, note: Note = warn, check: Check | None = None) -> Runs:
        """With `files`, each run is written as it ends, and one that is there already is not made again."""
        settings = (each for each in self.settings for _ in range(self.replicates))
        jobs = [Job(spawned_seed(self.seed, index), each) for index, each in enumerate(settings)]
        done: dict[int, Results | str] = {}
        for index, job in enumerate(jobs):
            if files and (found := files.find(index, job.seed)) is not None:
                done[index] = found
        said: set[str] = set()
        left = {index: job for index, job in enumerate(jobs) if index not in done}
        with dispatcher(self.task, self.workers, self.executor) as dispatch, closing(dispatch(left, check)) as outcomes:
            for index, (result, notes) in outcomes:
                seed, parameters = jobs[index].seed, jobs[index].parameters
                if isinstance(result, str) and self.reports_failures:
                    values = "".join(f", {name} = {value:g}" for name, value in parameters.items())
                    notes.append(f"the replicate with seed {seed}{values} failed: {result}")
                for each in notes:
                    if each not in said:
                        said.add(each)
                        note(each)
                done[index] = files.keep(index, seed, result) if files else result
        if self.reports_failures and all(isinstance(each, str) for each in done.values()):
            raise SimulationError(f"every replicate failed; with seed {jobs[0].seed}: {done[0]}")
        return {job.seed: done[index] for index, job in enumerate(jobs)}

    def ensembles(self, runs: Runs, times: Sequence[float] | None = None, size: int | None = None) -> list[Ensemble]:
        """Of the first table of each run, for each setting or each `size` runs. `times` are those of a whole run."""
        firsts = [(seed, each if isinstance(each, str) else first_table(each)) for seed, each in runs.items()]
        like = next(each for _, each in firsts if isinstance(each, Result))
        size, grid = size or self.replicates, like.times if times is None else np.array(times)
        groups = (firsts[first : first + size] for first in range(0, len(firsts), size))
        return [Ensemble(grid, like.names, dict(group), self.seed) for group in groups]

    def tables(self, runs: Runs) -> dict[str, Ensemble | Scan]:
        """Each table of replicates of a protocol, over them all."""
        failures = {seed: each for seed, each in runs.items() if isinstance(each, str)}
        made = {seed: each for seed, each in runs.items() if not isinstance(each, str)}
        tables: dict[str, Ensemble | Scan] = {}
        for name, first in next(iter(made.values())).items():
            columns = {seed: _runs_of(each[name]) for seed, each in made.items()}
            ensembles = []
            for point in range(len(_runs_of(first))):
                outcomes = {seed: each[point] for seed, each in columns.items()} | failures
                ensembles.append(shared_rows(name, outcomes, self.seed, warn))
            tables[name] = (
                Scan(first.parameter, first.values.tolist(), ensembles) if isinstance(first, Scan) else ensembles[0]
            )
        return tables

    def scan(self, runs: Runs, times: Sequence[float] | None = None) -> Scan:
        (parameter,) = self.settings[0]
        return Scan(parameter, [each[parameter] for each in self.settings], self.ensembles(runs, times))


def _runs_of(table: Result | Scan) -> list[Result]:
    return [table] if isinstance(table, Result) else [each.results[0] for each in table.ensembles]


def first_table(results: Results) -> Result:
    return next(each for each in results.values() if isinstance(each, Result))


def raise_failures(runs: Runs) -> None:
    if failed := ", ".join(str(seed) for seed, each in runs.items() if isinstance(each, str)):
        raise SimulationError(f"the replicates with these seeds failed, and are left out: {failed}")


def scan_settings(parameter: str, values: Iterable[float]) -> list[dict[str, float]]:
    if not (settings := [{parameter: value} for value in values]):
        raise ValueError("a scan needs at least one value")
    return settings


def varied_settings(vary: Mapping[str, ArrayLike], replicates: int | None) -> list[dict[str, float]]:
    """From the values of each parameter, to the parameters of each replicate."""
    try:
        columns = {name: np.array(values, np.float64) for name, values in dict(vary).items()}
    except (TypeError, ValueError):
        columns = {}
    if not columns or any(each.ndim != 1 or not len(each) for each in columns.values()):
        raise OptionError("vary", "must give a list of numbers for each parameter, such as {'R0': [90, 110]}")
    wanted = len(next(iter(columns.values()))) if replicates is None else whole_number("replicates", replicates, 1)
    for name, values in columns.items():
        if len(values) != wanted:
            raise OptionError("vary", f"has {len(values)} values of {name!r}, but there are {wanted} replicates")
    return [dict(zip(columns, row, strict=True)) for row in np.transpose(list(columns.values())).tolist()]


def shared_rows(name: object, replicates: Mapping[int, Result | str], seed: int, note: Note) -> Ensemble:
    """Runs that end by a condition, or are sampled by their events, share only their first times."""
    results = [each for each in replicates.values() if isinstance(each, Result)]
    lengths = [len(each.times) for each in results]
    times = np.array([each.times[: min(lengths)] for each in results])
    shared = int(np.cumprod((times == times[0]).all(axis=0)).sum())
    if max(lengths) > shared:
        note(f"the times of {name} differ between replicates, so its mean has only the first {shared}")
    return Ensemble(results[0].times[:shared], results[0].names, replicates, seed)


def scan_range(low: float, high: float, points: int, *, log: bool) -> list[float]:
    if points < 1 or (points == 1 and low != high):
        raise ValueError("a range needs at least two points")
    if log and min(low, high) <= 0:
        raise ValueError("a logarithmic range must be above 0")
    return (np.geomspace if log else np.linspace)(low, high, points).tolist()
