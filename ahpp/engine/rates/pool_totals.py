"""The totals of the pools, and the rules whose propensities they have made stale."""

import numpy as np

from ahpp.tables import rows
from ahpp.tables.arrays import ints, reals, resized, view
from ahpp.tables.tables import Tables


class PoolTotals:
    """Each pool's total is the share of its particles plus those of its populations and, in a leap, of the bulk.

    With a roster, `bulk` is the share that the quotas would have if they were full.
    """

    SAVED = "particles lumped bulk first_reader last_reader"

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
        self.outdate_all()

    def extend(self, kept: int, pools: int) -> None:
        """Have this many pools, with particles in none but the first `kept`."""
        used = len(self.particles)
        self.particles = resized(self.particles, pools, kept)
        self.lumped = resized(self.lumped, pools, used)
        self.bulk = resized(self.bulk, pools, used)
        self.first_reader = resized(self.first_reader, pools, used)
        self.last_reader = resized(self.last_reader, pools, used)
        self.outdate_all()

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

    def changed(self, pool: int) -> None:
        for i in range(self.first_reader[pool], self.last_reader[pool]):
            self.outdate(self.readers[i])

    def add_particles(self, pool: int, change: float) -> None:
        self.particles[pool] += change
        self.changed(pool)

    def set_particles(self, pool: int, total: float) -> None:
        self.particles[pool] = total
        self.changed(pool)
