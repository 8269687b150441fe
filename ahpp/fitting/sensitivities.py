"""The derivative of each output over time, by the logarithm of each parameter.

Central differences are taken at two widths, and extrapolated to the width 0 (Richardson). Where the two disagree by
more than their noise, the response is too curved for them, and the widths are halved.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from math import exp
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ahpp.errors import Note, SimulationError, warn
from ahpp.extras import extra
from ahpp.fitting.slopes import differences
from ahpp.fitting.space import Array
from ahpp.model.suggestions import suggestion
from ahpp.protocol.interpreter import Protocol
from ahpp.studies.dispatch import Dispatch
from ahpp.studies.jobs import Check, Job, Task
from ahpp.studies.loop import first_table

# The first width, and the share of a column's largest slope by which the two widths may disagree.
WITH_NOISE, WITHOUT_NOISE = (0.25, 0.01), (0.01, 1e-3)
MOST_HALVINGS = 6
FALSE_ALARM = 0.01  # That noise alone halves a parameter's widths.


class Sensitivities:
    """`slopes[output, parameter]` has the derivative by the parameter's logarithm at each of `times`.

    `mean(output)` is the output itself, so that their ratio is the relative sensitivity.
    """

    def __init__(
        self, times: Array, names: Sequence[str], means: Array, slopes: dict[str, tuple[Array, Array]], seed: int
    ) -> None:
        self.times, self.names, self.parameters, self.seed = times, tuple(names), tuple(slopes), seed
        self._means, self._slopes = means, slopes

    def __getitem__(self, key: tuple[str, str]) -> Array:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise KeyError(f"expected an observable and a parameter, as in slopes['Active', 'kon'], not {key!r}")
        return self._of(key[1])[0][self._row(key[0])]

    def error(self, name: str, parameter: str) -> Array:
        """The standard error, with what is left of the differences' own."""
        return self._of(parameter)[1][self._row(name)]

    def mean(self, name: str) -> Array:
        return self._means[self._row(name)]

    def _row(self, name: str) -> int:
        if name not in self.names:
            raise KeyError(f"no observable {name!r}{suggestion(str(name), self.names)}")
        return self.names.index(name)

    def _of(self, parameter: str) -> tuple[Array, Array]:
        if parameter not in self._slopes:
            raise KeyError(f"no slopes by {parameter!r}; there are {', '.join(self.parameters)}")
        return self._slopes[parameter]

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each output and parameter, indexed by time."""
        pandas = extra("pandas", "plot")
        columns = {(name, each): self[name, each] for name in self.names for each in self.parameters}
        return pandas.DataFrame(columns, index=pandas.Index(self.times, name="time"))

    def __repr__(self) -> str:
        return f"<Sensitivities: {len(self.names)} outputs by {len(self.parameters)} parameters>"


@dataclass(frozen=True)
class Outputs(Task):
    """Gives a row for each output of one run.

    A truncated seed would be a staircase in its parameter. So one of `amounts` is changed in a protocol that is
    `unbiased`: it rounds at random.
    """

    protocol: Protocol
    unbiased: Protocol
    amounts: frozenset[str]

    def results(self, job: Job, note: Note, check: Check | None) -> Array:
        table = first_table(
            (self.unbiased if self.amounts & job.parameters.keys() else self.protocol).results(job, note, check)
        )
        return np.array([table[name] for name in table])


class Differences:
    """All points are run with the same `seeds`, so that what noise two runs share drops out of their difference."""

    def __init__(self, dispatch: Dispatch, seeds: Sequence[int], solver_error: float, least: Array) -> None:
        """`least` has the smallest change that a run can show in each output and row."""
        self._least = least
        self._dispatch, self._seeds, self._solver_error = dispatch, seeds, solver_error
        self._said: set[str] = set()

    def runs(self, *settings: dict[str, float]) -> Array:
        """By setting, replicate, output and time. To leave out a run that fails would bias the slopes."""
        jobs, made = [Job(seed, each) for each in settings for seed in self._seeds], {}
        with closing(self._dispatch(dict(enumerate(jobs)), None)) as outcomes:
            for index, (made[index], notes) in outcomes:
                if isinstance(made[index], str):
                    values = "".join(f" at {name} = {value:g}" for name, value in jobs[index].parameters.items())
                    raise SimulationError(f"the run with seed {jobs[index].seed}{values} failed: {made[index]}")
                for each in sorted(set(notes) - self._said):
                    warn(each)
                self._said.update(notes)
        return np.reshape([made[index] for index in range(len(jobs))], (len(settings), -1, *made[0].shape))

    def slopes(self, name: str, value: float, means: Array) -> tuple[Array, Array]:
        """With their errors."""
        count = len(self._seeds)
        width, tolerance = WITH_NOISE if count > 1 else WITHOUT_NOISE

        def central(width: float) -> Array:
            return differences(self.runs({name: value * exp(width)}, {name: value * exp(-width)})) / width

        inner, width, tried = central(2 * width), 2 * width, []
        for _ in range(MOST_HALVINGS):
            outer, inner, width = inner, central(width / 2), width / 2
            bends, slopes = (inner - outer) / 3, (4 * inner - outer) / 3
            bend, peak = abs(bends.mean(axis=0)), _peaks(slopes.mean(axis=0))
            rough = self._solver_error * _peaks(means) / width
            doubt = stdtrit(max(count - 1, 1), 1 - FALSE_ALARM / 2 / means.size) * _error(bends)
            left = bend * np.minimum(10 * bend / (peak + 1e-300), 1) if count > 1 else bend
            found = (
                slopes.mean(axis=0),
                np.hypot(np.maximum(_error(slopes), self._least / (width * count)), left + rough),
            )
            if not (bend > np.maximum(doubt, tolerance * peak + rough)).any():
                return found
            tried.append((float(_peaks(bend / (peak + 1e-300)).max()), found))
        # The response has steps, so a narrower width is no better.
        return min(tried, key=lambda each: each[0])[1]


def _peaks(table: Array) -> Array:
    return np.max(abs(table), axis=1, keepdims=True, where=np.isfinite(table), initial=0)


def _error(samples: Array) -> Array:
    return samples.std(axis=0, ddof=len(samples) > 1) / np.sqrt(len(samples))
