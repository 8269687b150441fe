"""Replicates of a file's actions: each table once for each replicate, with their mean and deviation."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.actions.outputs import Branches, Table
from ahpp.actions.protocol import Protocol
from ahpp.errors import ModelWarning
from ahpp.formats import gdat
from ahpp.formats.files import remove_leftovers
from ahpp.output.ensembles import Scan
from ahpp.output.result import Result
from ahpp.records import record
from ahpp.studies.files import RunFiles, result_bytes, rows_of, run_files
from ahpp.studies.jobs import Job, Outcome, attempt, spawn_seeds
from ahpp.studies.loop import run_jobs
from ahpp.studies.studies import require_a_result

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _files(stem: str, table: Table) -> Iterator[tuple[str, bytes]]:
    data, columns = table
    if not isinstance(data, Scan):
        yield f"{stem}.gdat", result_bytes(data, columns)
        return
    stem, values = stem.removesuffix(".scan"), data.values.tolist()
    yield (
        f"{stem}.scan",
        gdat.table_bytes(columns, values, rows_of(columns, len(values), data.__getitem__), data.parameter),
    )
    if isinstance(data, Branches):
        return
    for path, point in zip(run_files(Path(stem, Path(stem).name), len(values)), data.ensembles, strict=True):
        yield path.as_posix(), result_bytes(point.results[0], columns)


def _results(table: Table) -> list[Result]:
    return [each.results[0] for each in table.data.ensembles] if isinstance(table.data, Scan) else [table.data]


class Replicate(NamedTuple):
    files: dict[str, bytes]  # Each table, under the name that its file would have in a single run.
    counts: list[tuple[int, int, int]]  # The events, leaps and leapt events of the runs in those tables.


@record
class ProtocolTask:
    protocol: Protocol
    name: str

    def run(self, job: Job) -> Outcome:
        return attempt(lambda: self._tables(job.seed))

    def _tables(self, seed: int) -> Replicate:
        tables = self.protocol.tables(seed, name=self.name)
        files = dict(file for stem, table in tables.items() for file in _files(stem, table))
        results = (result for table in tables.values() for result in _results(table))
        return Replicate(files, [(each.events, each.leaps, each.leapt_events) for each in results])


class Stack(NamedTuple):
    """One table in every replicate."""

    first: str
    columns: list[str]
    points: NDArray[np.float64]
    values: NDArray[np.float64]  # By replicate, row and column.


def _stack(path: Path, tables: list[tuple[list[str], NDArray[np.float64]]]) -> Stack:
    """Runs that end by a condition, or are sampled by their events, share only their first times."""
    (first, *columns), _ = tables[0]
    shortest = np.array([rows[: min(len(rows) for _, rows in tables)] for _, rows in tables])
    shared = int(np.cumprod((shortest[:, :, 0] == shortest[0, :, 0]).all(axis=0)).sum())
    if any(len(rows) > shared for _, rows in tables):
        message = f"the times of {path} differ between replicates, so its mean has only the first {shared}"
        warnings.warn(message, ModelWarning, stacklevel=2)
    return Stack(first, columns, shortest[0, :shared, 0], shortest[:, :shared, 1:])


class Replicates:
    """The names of files come from the model, so `allow` vets each path."""

    def __init__(self, task: ProtocolTask, files: RunFiles, folder: Path, allow: Callable[[Path], Path]) -> None:
        self.task = task
        self.files = files
        self.folder = folder
        self.allow = allow
        self.failed: list[int] = []  # Their seeds.
        self.counts: list[tuple[int, int, int]] = []  # Of the replicates that were made, and not found.
        self._tables: dict[Path, dict[int, tuple[list[str], NDArray[np.float64]]]] = {}

    def run(self, count: int, seed: int, workers: int, executor: "Executor | None") -> dict[Path, Stack]:
        """For a table NAME.gdat, writes NAME_00001.gdat and so on, NAME.mean.gdat and NAME.sd.gdat."""
        seeds, jobs, failures = spawn_seeds(seed, count), {}, {}
        for index, each in enumerate(seeds):
            if (found := self.files.find(index, each)) is None:
                jobs[index] = Job(each, {})
            else:
                self._collect(index, found)

        def take(index: int, result: Replicate | str) -> None:
            if isinstance(result, str):
                failures[index] = result
                self.files.count()
                return
            self.counts += result.counts
            files = {self._marked(self.folder / name, f"_{index + 1:05}"): data for name, data in result.files.items()}
            self.files.write(index, seeds[index], files)
            self._collect(index, files)

        run_jobs(self.task, jobs, workers, executor, take)
        require_a_result(seeds, failures)
        self.failed = [seeds[index] for index in sorted(failures)]
        stacks = {path: _stack(path, [each[i] for i in sorted(each)]) for path, each in self._tables.items()}
        for path, stack in stacks.items():
            self._summarise(path, stack)
        return stacks

    def _marked(self, path: Path, mark: str) -> Path:
        return self.allow(path.with_name(path.stem + mark + path.suffix))

    def _collect(self, index: int, files: Mapping[Path, bytes]) -> None:
        for path, data in files.items():
            heads, rows = gdat.parse_table(data, path)
            table = path.with_stem(path.stem.removesuffix(f"_{index + 1:05}"))
            self._tables.setdefault(table, {})[index] = heads, np.array(rows)

    def _summarise(self, path: Path, stack: Stack) -> None:
        values = stack.values
        deviations = values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1:], np.nan)
        for mark, rows in ((".mean", values.mean(axis=0)), (".sd", deviations)):
            summary = self._marked(path, mark)
            remove_leftovers([summary])
            gdat.write_table(summary, stack.columns, stack.points.tolist(), rows.tolist(), stack.first)
