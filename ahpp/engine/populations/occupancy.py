"""The mean and spread of each population's count over a stretch of time, from which its quota is set."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.populations.counts import Populations
from ahpp.tables.arrays import numpy_of, reals, view


class Occupancy:
    """The counts are looked at by the clock, since most events come while a short-lived species is there."""

    SAVED = "start next_look spacing initial sums squares peaks"

    def __init__(self, populations: Populations) -> None:
        self.populations = populations
        self.restart(0.0, 0.0)

    def restart(self, time: float, spacing: float) -> None:
        """Looks are at least this far apart, and further as the stretch grows."""
        self.start, self.next_look, self.spacing = time, time, spacing
        self.initial = view(numpy_of(self.populations.counts), np.float64)
        self.peaks = view(numpy_of(self.initial).copy(), np.float64)
        # Of the differences from the initial counts, whose squares do not swamp the spread.
        self.sums, self.squares = reals(len(self.initial)), reals(len(self.initial))

    def look(self, until: float) -> None:
        """The counts stay as they are until a time that is past `next_look`."""
        following = max(until, self.next_look + max(self.spacing, (self.next_look - self.start) / 32))
        weight, self.next_look = following - self.next_look, following
        self.populations.recount()
        for species in range(len(self.initial)):
            self.peaks[species] = max(self.peaks[species], self.populations.counts[species])
            difference = self.populations.counts[species] - self.initial[species]
            self.sums[species] += weight * difference
            self.squares[species] += weight * difference * difference

    def moments(self) -> tuple[NDArray[np.float64], ...]:
        """Each count's mean, deviation, peak and rise. A population newer than the stretch has only its count."""
        counts = numpy_of(self.populations.counts).astype(np.float64)
        means, variances, peaks, rises = counts.copy(), counts.copy(), counts.copy(), np.zeros(len(counts))
        if (length := self.next_look - self.start) > 0:
            initial, shifts = numpy_of(self.initial), numpy_of(self.sums) / length
            means[: len(initial)] = initial + shifts
            variances[: len(initial)] = numpy_of(self.squares) / length - shifts**2
            peaks[: len(initial)] = numpy_of(self.peaks)
            rises[: len(initial)] = counts[: len(initial)] - initial
        return means, np.sqrt(np.maximum(variances, 0)), peaks, rises
