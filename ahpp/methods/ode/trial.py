"""A run on one core, which shows where the flux goes and what the observables come to."""

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import SimulationError
from ahpp.kinetics.reactions import Amounts, Indices
from ahpp.kinetics.system import System
from ahpp.methods.ode.integrator import Integrator
from ahpp.methods.ode.interface import Stretch
from ahpp.methods.run import Progress
from ahpp.network.growth import Usage

MOST_ROWS = 48  # Of the user's, on which trials are compared.
EARLY = 2.0 ** (-np.arange(1, 64) / 4)  # Shares of the stretch at which they are compared too, to find where they part.
MOST_KEPT = 5_000_000  # Amounts in a solution that is kept, so that the run need not be made again.
LARGEST = 1e140  # Beyond this a square may overflow, and a value stands for one that is not defined.
BURST = 3  # Steps between two looks at the amounts.


class Trial:
    """`values` has the observables at each of `times`. It ends early at a failure, or at a halt."""

    def __init__(
        self,
        system: System,
        members: Indices,
        stretch: Stretch,
        observables: int,
        *,
        stops: bool,
        progress: Progress | None,
    ) -> None:
        self.members = members
        self.failure: SimulationError | None = None
        self._start = self._looked = stretch.start
        self._progress = progress
        later = np.unique([time for time in stretch.times if time > stretch.start])
        rows = later[::-1][:: len(later) // MOST_ROWS + 1]
        wanted = later[::-1].tolist() if len(later) * max(len(members), 1000) <= MOST_KEPT else []
        self.solution: dict[float, Amounts] = {}
        times = np.unique([self._start, *rows, *(self._start + (rows[0] - self._start) * EARLY)])
        accuracy = stretch.accuracy
        span = self._start, float(rows[0])
        self._integrator = Integrator(system, stretch.parameters, stretch.amounts[members], span, accuracy, burst=BURST)
        self._last = self._squares()
        self._sums = np.zeros_like(self._last)
        self._history: list[NDArray[np.float32]] = []  # As logarithms, which fit whatever the unit of amounts.
        values: list[Amounts] = []
        is_row, has_stopped = np.isin(times, [*rows, *stretch.times[:1]]), False
        for time, row in zip(times.tolist(), is_row.tolist(), strict=True):
            try:
                while wanted and wanted[-1] <= time:
                    self._integrator.advance(wanted[-1], self._look)
                    self.solution[wanted.pop()] = self._integrator.amounts.copy()
                self._integrator.advance(time, self._look)
            except SimulationError as error:
                self.failure = error
                times[len(values)] = self._integrator.time
            outputs = self._integrator.outputs()
            values.append(outputs[:observables])
            with np.errstate(divide="ignore"):
                self._history.append(np.log(self._sums / max(self._looked - self._start, 1e-300)).astype(np.float32))
            # One more row leaves a margin for the true run, which may stop a little later.
            if self.failure or (row and has_stopped):
                break
            has_stopped |= bool(stops and row and outputs[-1])
        self.times, self.is_row, self.values = times[: len(values)], is_row[: len(values)], np.array(values)
        self.is_row[-1] = True
        self.ramps, self.accuracy = self._integrator.system.ramps, accuracy
        del self._integrator

    def _squares(self) -> Amounts:
        both = np.concatenate([self._integrator.amounts, self._integrator.laws()])
        both[~(abs(both) < LARGEST)] = 0
        return both * both

    def _look(self, time: float) -> None:
        squares = self._squares()
        self._sums += (squares + self._last) * ((time - self._looked) / 2)
        self._last, self._looked = squares, time
        if self._progress:
            self._progress(time)

    def usage(self, index: int = -1) -> Usage:
        """Up to one of the times."""
        means = np.exp(self._history[index].astype(np.float64) / 2)
        amounts = np.zeros(self.members.max(initial=-1) + 1)
        amounts[self.members] = means[: len(self.members)]
        return Usage(amounts, means[len(self.members) :], self.times[index] - self._start)

    def change_from(self, other: "Trial", floor: float) -> float:
        """The largest difference in a row, as a share of its observable's largest value."""
        common = min(len(self.times), len(other.times))
        rows = self.is_row[:common] & (self.times[:common] == other.times[:common])
        ours, theirs = self.values[:common][rows], other.values[:common][rows]
        return float((abs(ours - theirs) / np.maximum(abs(ours).max(axis=0, initial=0), floor)).max(initial=0))

    def agrees_until(self, other: "Trial", floor: float, share: float) -> int:
        """The index of the last time up to which they are within this share of the largest values so far."""
        common = min(len(self.times), len(other.times))
        scales = np.maximum(np.maximum.accumulate(abs(self.values[:common])), floor)
        differences = np.maximum.accumulate(abs(self.values[:common] - other.values[:common]))
        return int(np.flatnonzero((differences <= share * scales).all(axis=1)).max(initial=0))
