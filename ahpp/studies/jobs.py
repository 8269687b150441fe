"""What a worker is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ahpp.errors import ModelError, SimulationError
from ahpp.methods.options import Options
from ahpp.model.model import Model
from ahpp.output.result import Result, sample
from ahpp.records import record
from ahpp.studies.notes import collected_warnings

BATCHES = 256


class Job(NamedTuple):
    seed: int
    parameters: dict[str, float]


class Outcome(NamedTuple):
    result: Any  # The message, if the run failed.
    notes: list[str]


class Task(Protocol):
    """What all the jobs share. It can be pickled."""

    def run(self, job: Job) -> Outcome: ...


Batch = dict[int, Job]


def batches(jobs: Mapping[int, Job]) -> list[Batch]:
    """Short runs travel together, since a message costs more than such a run."""
    listed, size = list(jobs.items()), len(jobs) // BATCHES + 1
    return [dict(listed[first : first + size]) for first in range(0, len(listed), size)]


def attempt(work: Callable[[], object]) -> Outcome:
    with collected_warnings() as notes:
        try:
            return Outcome(work(), notes)
        except (ModelError, SimulationError, MemoryError) as error:
            return Outcome(str(error) or "out of memory", notes)


@record
class Study:
    """The task of running a model through some times."""

    model: Model
    method: Options
    times: Sequence[float]
    start: float = 0.0

    def check(self, settings: Sequence[Mapping[str, float]]) -> None:
        """Raise any error that these values have."""
        self.method.check_amounts(*map(self.model.with_parameters, settings))

    def run(self, job: Job) -> Outcome:
        return attempt(lambda: self._sample(job))

    def _sample(self, job: Job) -> Result:
        model = self.model.with_parameters(job.parameters) if job.parameters else self.model
        return sample(self.method.start_any(model, job.seed, time=self.start), np.array(self.times), model)


def spawn_seeds(seed: int, count: int) -> list[int]:
    """The first seeds are the same whatever the count, and each repeats its run when given as a seed of its own."""
    return [int(child.generate_state(1, np.uint64)[0]) >> 11 for child in np.random.SeedSequence(seed).spawn(count)]
