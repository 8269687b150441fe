"""What a worker is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ahpp.errors import ModelError, Note, SimulationError

BATCHES = 256
CHECK_SECONDS = 0.2  # How often whoever waits for other processes calls a check.

Check = Callable[[], object]
"""Is called often during a job. To stop it, it raises an exception."""


@dataclass(frozen=True)
class Job:
    seed: int
    parameters: dict[str, float]


class Outcome(NamedTuple):
    result: Any  # The message, if the run failed.
    notes: list[str]


class Task(ABC):
    """What all the jobs share. It can be pickled."""

    @abstractmethod
    def results(self, job: Job, note: Note, check: Check | None) -> object: ...

    def run(self, job: Job, check: Check | None = None) -> Outcome:
        notes: list[str] = []
        try:
            return Outcome(self.results(job, notes.append, check), notes)
        except (ModelError, SimulationError, MemoryError) as error:
            return Outcome(str(error) or "out of memory", notes)


Batch = dict[int, Job]


def batches(jobs: Mapping[int, Job]) -> list[Batch]:
    """Short runs travel together, since a message costs more than such a run."""
    listed, size = list(jobs.items()), len(jobs) // BATCHES + 1
    return [dict(listed[first : first + size]) for first in range(0, len(listed), size)]
