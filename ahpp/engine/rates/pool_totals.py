"""The totals of the pools, and the rules whose propensities they have made stale."""

import numpy as np

from ahpp.tables import rows
from ahpp.tables.arrays import Reals, ints, reals, resized, view
from ahpp.tables.tables import Tables


class PoolTotals:
    """Each pool's total is the share of its particles plus those of its populations and, in a leap, of the bulk.

    With a roster, `bulk` is the share that the quotas would have if they were full.

    A pool that only rules of mass action read is loose: its first two shares may wander between a floor and a ceiling,
    and the rules are tried as if it were at the ceiling. So most changes make no rule stale, however many read it.
    """

    SAVED = "particles lumped bulk first_reader last_reader floors ceilings is_loose"

    def __init__(self, tables: Tables) -> None:
        pools, rules = len(tables.pools), len(tables.rules)
        self.particles = reals(pools)
        self.particles[rows.UNIT] = 1
        self.lumped = reals(pools)
        self.bulk = reals(pools)
        self.readers = tables.readers
        self.first_reader = view(tables.reader_starts[:pools].copy(), np.int32)
        self.last_reader = view(tables.reader_starts[1:].copy(), np.int32)
        self.first_classifier = tables.reader_starts[pools]
        self.is_stale = ints(rules)
        self.stale = ints(rules + 1)
        self.stale_count = 0
        self.floors, self.ceilings, self.is_loose = reals(pools), reals(pools), ints(pools)
        self.strays, self.is_stray, self.stray_count = ints(pools + 1), ints(pools), 0
        self.least_loose = rows.LEAST_LOOSE  # Tests lower this, to have slack in small states.
        self.tighten()

    def extend(self, kept: int, pools: int) -> None:
        """Have this many pools, with particles in none but the first `kept`."""
        used = len(self.particles)
        self.particles = resized(self.particles, pools, kept)
        self.lumped = resized(self.lumped, pools, used)
        self.bulk = resized(self.bulk, pools, used)
        self.first_reader = resized(self.first_reader, pools, used)
        self.last_reader = resized(self.last_reader, pools, used)
        self.floors, self.ceilings, self.is_loose = reals(pools), reals(pools), resized(self.is_loose, pools, used)
        self.strays, self.is_stray, self.stray_count = ints(pools + 1), ints(pools), 0
        self.tighten()

    def loosen(self, constants: Reals, is_allowed: bool) -> None:
        """A rule whose constant is negative needs the very totals of the pools that it reads."""
        for pool in range(len(self.is_loose)):
            self.is_loose[pool] = is_allowed and self.first_reader[pool] < self.last_reader[pool]
            for i in range(self.first_reader[pool], self.last_reader[pool]):
                self.is_loose[pool] &= constants[self.readers[i]] >= 0
        self.tighten()

    def tighten(self) -> None:
        """Leave no pool any slack until it next changes."""
        for pool in range(len(self.is_loose)):
            self.floors[pool] = self.ceilings[pool] = self.particles[pool] + self.lumped[pool]
        self.outdate_all()

    def restored(self) -> None:
        pools = len(self.is_loose)
        self.strays, self.is_stray, self.stray_count = ints(pools + 1), ints(pools), 0
        for pool in range(pools):
            self.changed(pool)
        self.outdate_all()

    def bound_strays(self) -> None:
        """This waits for the end of an event, since many pools only lose what they are about to get back."""
        for i in range(self.stray_count):
            pool = self.strays[i]
            self.is_stray[pool] = 0
            if self._is_outside(pool):
                total = self.particles[pool] + self.lumped[pool]
                slack = self._slack(pool, total) if self.is_loose[pool] else 0.0
                self.floors[pool], self.ceilings[pool] = total - slack, total + slack
                self.outdate_readers(pool)
        self.stray_count = 0

    def _slack(self, pool: int, total: float) -> float:
        """A total that wanders at random leaves its bounds after about the square of this in changes.

        That costs more the more rules read the pool, so theirs is wider, up to half the total.
        """
        widening = min(1 + ((self.last_reader[pool] - self.first_reader[pool]) >> 5), 4)
        slack = min(widening * min(total / self.least_loose, 4 + total / 128), total / 2)
        return slack if slack >= 1 else 0.0

    def set_classifier(self, pool: int, classifier: int) -> None:
        """The pool of a class is read by its classifier's rule. `readers` ends with those rules."""
        self.first_reader[pool] = self.first_classifier + classifier
        self.last_reader[pool] = self.first_classifier + classifier + 1

    def outdate_all(self) -> None:
        for rule in range(len(self.is_stale)):
            self.outdate(rule)

    def outdate(self, rule: int) -> None:
        """Without a branch, which the processor could not predict. `stale` has a spare place for that."""
        self.stale[self.stale_count] = rule
        self.stale_count += 1 - self.is_stale[rule]
        self.is_stale[rule] = 1

    def _is_outside(self, pool: int) -> int:
        total = self.particles[pool] + self.lumped[pool]
        return (total < self.floors[pool]) | (total > self.ceilings[pool])

    def changed(self, pool: int) -> None:
        if self._is_outside(pool):
            self.strays[self.stray_count] = pool
            self.stray_count += 1 - self.is_stray[pool]
            self.is_stray[pool] = 1

    def outdate_readers(self, pool: int) -> None:
        for i in range(self.first_reader[pool], self.last_reader[pool]):
            self.outdate(self.readers[i])

    def add_particles(self, pool: int, change: float) -> None:
        self.particles[pool] += change
        self.changed(pool)

    def set_particles(self, pool: int, total: float) -> None:
        self.particles[pool] = total
        self.changed(pool)
