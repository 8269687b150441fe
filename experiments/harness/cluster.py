"""A Dask cluster that makes the statistical runs. Its workers need this checkout and ahpp, and no shared folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, TypeVar

from ahpp.errors import Note, SimulationError
from ahpp.extras import MissingExtra
from ahpp.studies.cluster import dask_executor
from ahpp.studies.executors import on_executor
from ahpp.studies.jobs import Check, Task
from experiments.harness import ExperimentError

Kept = TypeVar("Kept")


class _Calls(Task):
    """A task whose jobs are calls. ahpp hands a job to its task without reading it."""

    def results(self, job: Any, note: Note, check: Check | None) -> object:
        if check:
            check()
        try:
            return job()
        except Exception as error:  # Left to ahpp, it would count as the loss of the worker.
            return ExperimentError(f"a run on the Dask cluster failed: {error!r}")


class Cluster:
    def __init__(self, address: str) -> None:
        self._connection = ExitStack()
        try:
            self._executor = self._connection.enter_context(dask_executor(address))
        except (MissingExtra, SimulationError) as error:
            raise ExperimentError(f"--scheduler: {error}") from None

    def outcomes(self, calls: Sequence[Callable[[], Kept]]) -> Iterator[tuple[int, Kept]]:
        """The number and the outcome of each call, as it finishes."""
        jobs: dict[int, Any] = dict(enumerate(calls))
        try:
            with closing(on_executor(self._executor, _Calls(), jobs)) as outcomes:
                for number, outcome in outcomes:
                    if isinstance(outcome.result, ExperimentError):
                        raise outcome.result
                    if isinstance(outcome.result, str):
                        advice = "start each worker in this checkout, with `python -m dask worker`"
                        raise ExperimentError(f"a run was not made: {outcome.result}; if a module is missing, {advice}")
                    yield number, outcome.result
        except SimulationError as error:
            raise ExperimentError(str(error)) from None

    def close(self) -> None:
        self._connection.close()
