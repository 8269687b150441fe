"""The trials of a roster, which come at a constant rate for as long as no pool changes."""

from ahpp.engine.populations.roster import Roster
from ahpp.engine.support import libm
from ahpp.engine.support.sfc import Sfc
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, reals


class Trials:
    """Each takes two uniform numbers: one for its wait, and one for its point on the roster's line.

    A wait is minus the logarithm of a number, over the rate. So the numbers since the `origin` are multiplied into
    `survival`, and the logarithm is taken only when the time is needed. That may be at any trial, and changes nothing.
    """

    SAVED = "source numbers place origin survival rate time count next_check"

    def __init__(self, roster: Roster) -> None:
        self.roster = roster
        self.source = Sfc()
        self.numbers = reals(0)
        self.place = 0  # Of the numbers of the latest trial.
        self.origin = 0.0
        self.survival = 1.0
        self.rate = 0.0
        self.time = 0.0  # Of the latest trial.
        self.count = 0
        self.next_check = 0  # The count at which the loop lets the roster be looked at.
        self.fired = 0

    def seed(self, a: int, b: int, c: int) -> None:
        self.source.seed(a, b, c)
        self.numbers, self.place = reals(2 * rows.TRIALS_AT_ONCE), 0

    def schedule(self, time: float, rate: float) -> float:
        """The time of the next trial, if they come at this rate from this time."""
        if time != self.time or rate != self.rate or self.survival < 1e-200:
            self.origin, self.survival, self.rate = time, 1.0, rate
        if not self.place:
            self.source.fill(self.numbers)
            self.place = len(self.numbers)
        self.place -= 2
        self.survival *= self.numbers[self.place]
        return self._tell_time()

    def _tell_time(self) -> float:
        self.time = self.origin - libm.log(self.survival) / self.rate
        return self.time

    def _survival_at(self, stop: float) -> float:
        """A little too high, so that no rounding lets a trial pass the stop, and far from underflow."""
        power = (self.origin - stop + 1e-15 * libm.fabs(stop)) * self.rate + 1e-9
        return libm.exp(power) if power > -460 else 1e-199

    def run(self, others: float, most: int, stop: float, firings: Ints) -> int:
        """Make the trial that is scheduled, and up to `most` in all that come before the stop.

        The propensity of the `others`, which the pools have, lies past the end of the line. Returns IN_POOLS if the
        last trial fell there, the reaction that it chose if the roster could not fire that, and otherwise NONE.
        """
        slots = len(self.roster.owners)
        length = slots + others / self.roster.slot_rate
        place, survival, least = self.place, self.survival, self._survival_at(stop)
        last = max(place - 2 * (min(most, self.next_check - self.count) - 1), 0)
        fired, outcome = 0, rows.NONE
        while True:
            point = self.numbers[place + 1] * length
            if not point < slots:
                outcome = rows.IN_POOLS
                break
            if place >= 16:
                self.roster.expect(min(self.numbers[place - 15] * length, slots - 1))
            k = self.roster.owner(point)
            hits = self.roster.hits(k, point)
            if not self.roster.fire(k, hits):
                outcome = k
                break
            firings[self.roster.rule(k)] += hits
            fired += hits
            if place <= last or survival * self.numbers[place - 2] < least:
                break
            place -= 2
            survival *= self.numbers[place]
        self.count += 1 + ((self.place - place) >> 1)
        self.place, self.survival, self.fired = place, survival, fired
        self._tell_time()
        return outcome
