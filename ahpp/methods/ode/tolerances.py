"""The error that one step may make in each species: rtol times its amount, and a floor."""

import numpy as np

from ahpp.engine import libm
from ahpp.tables.arrays import Reals, reals, view

RISEN = 1e-4  # Of a species' size. From here on it is followed.
DEEPEST = 1e-200  # Of its floor: how far down it is followed.
LEAST = 1e-290
UNBOUNDED = 1e100


class Tolerances:
    """With a `share` of 0, the floors are given and stay. Otherwise each is that share of its species' size.

    A size is forecast at first, and then it is the largest amount so far. A species that has risen is followed: it has
    no floor until it changes its sign or is let go, since what falls far may grow again. A floor of 0 marks a species
    that nothing makes yet. The step that first makes it is taken again, so its error does not count.
    """

    def __init__(self, size: int, rtol: float, share: float) -> None:
        self.rtol, self.share = rtol, share
        self.rtols = view(np.full(size, rtol), np.float64)  # That of each species, which may be eased.
        self.floors = reals(size)
        self.peaks = reals(size)  # The largest amount so far.
        self.followed = reals(size)  # The sign of the amount, or 0.
        self.allowed = reals(size)  # In the latest step.
        self.slopes = reals(size)
        self.instant = 0.0  # How well the time is known, while the steps are about that short.

    def note_slopes(self, slopes: Reals) -> None:
        """Those beyond a jump, which cannot be placed more closely than the time is known."""
        for i in range(len(slopes)):
            self.slopes[i] = max(self.slopes[i], libm.fabs(slopes[i]))

    def weigh(self, x: Reals, out: Reals) -> None:
        """The reciprocals, for a step from this state."""
        for i in range(len(x)):
            amount, floor = libm.fabs(x[i]), self.floors[i]
            if self.share:
                floor = self.floors[i] = max(floor, self.share * amount)
                self.peaks[i] = max(self.peaks[i], amount)
                if amount and self.share * amount >= RISEN * floor:
                    self.followed[i] = 1 if x[i] > 0 else -1
                elif x[i] * self.followed[i] <= 0:
                    self.followed[i] = 0
                depth = DEEPEST if self.followed[i] and not self.instant else 1.0
                floor = max(depth * floor, LEAST) if floor else UNBOUNDED
                floor += self.instant * self.slopes[i]
                if not self.instant:
                    self.slopes[i] = 0
            self.allowed[i] = self.rtols[i] * amount + floor
            out[i] = 1 / self.allowed[i]
