"""The cache of derived reactions: what a rule does to given matches in populations, if it yields only populations."""

from ahpp.engine.populations.counts import Populations
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints, longs, reals, resized
from ahpp.tables.tables import Tables

MOST_WORDS = 1 << 21


class ReactionCache:
    """A record is the rule, its reactants' match numbers, and then a body.

    The body is whether the reaction happens, two lengths, (species, change) pairs, and (pool, change) pairs.
    Changes that cancel are left out, so most pools and propensities are never touched.
    """

    SAVED = "records table pool_changes end replays"

    def __init__(self, tables: Tables, populations: Populations, totals: PoolTotals, status: Status) -> None:
        self.populations = populations
        self.totals = totals
        self.status = status
        self.rules = tables.rules
        self.match_numbers = longs(tables.most_reactants)  # Of the reactants just drawn.
        self.records = longs(0)
        self.table = ints(0)
        self.pool_changes = reals(0)
        self.changes = ints(0, 2)
        self.change_count = 0
        self.end = 0
        self.replays = 0
        self.place = 0
        self.clear(1024)

    def make_room(self) -> None:
        """Grow, or else start again."""
        self.status.bits &= ~rows.NEEDS_CACHE
        if len(self.records) < MOST_WORDS:
            self.grow(2 * len(self.records))
        else:
            self.clear()

    def clear(self, capacity: int = 0) -> None:
        """Forget everything. A new capacity is a power of two."""
        capacity = capacity or len(self.records)
        self.records, self.table, self.end = longs(capacity), ints(capacity // 4), 1
        self.pool_changes = reals(len(self.totals.lumped))

    def grow(self, capacity: int) -> None:
        old = self.table
        self.records, self.table = resized(self.records, capacity, self.end), ints(capacity // 4)
        for i in range(len(old)):
            if record := old[i]:
                rule = self.records[record]
                for r in range(self.rules[rule].reactants_end - self.rules[rule].reactants):
                    self.match_numbers[r] = self.records[record + 1 + r]
                self.find(rule)
                self.table[self.place] = record

    def find(self, rule: int) -> int:
        """The body for the reactants just drawn, or 0."""
        order = self.rules[rule].reactants_end - self.rules[rule].reactants
        key = rule
        for r in range(order):
            key = ((key * 40503 + self.match_numbers[r]) & rows.HASH_MASK) * 1540483477 >> 19 & rows.HASH_MASK
        mask = len(self.table) - 1
        place = key & mask
        while self.table[place]:
            record = self.table[place]
            if self.records[record] == rule:
                r = 0
                while r < order and self.records[record + 1 + r] == self.match_numbers[r]:
                    r += 1
                if r == order:
                    return record + 1 + order
            place = (place + 1) & mask
        self.place = place
        return 0

    def replay(self, body: int) -> bool:
        first = body + 3
        middle = first + 2 * self.records[body + 1]
        self.replays += 1
        # Whether a change reaches the pools then depends on what the quotas hold.
        if self.populations.quotas.size:
            for i in range(first, middle, 2):
                self.populations.change(self.records[i], self.records[i + 1])
            return self.records[body] != 0
        for i in range(first, middle, 2):
            species, change = self.records[i], self.records[i + 1]
            self.populations.count(species, change)
        for i in range(middle, middle + 2 * self.records[body + 2], 2):
            self.populations.change_pool(self.records[i], self.records[i + 1])
        return self.records[body] != 0

    def change(self, species: int, change: int) -> None:
        """Change a population, as part of an event that is not in the cache."""
        self.populations.change(species, change)
        if self.change_count < len(self.changes) or self._grow_changes():
            self.changes[self.change_count, 0], self.changes[self.change_count, 1] = species, change
            self.change_count += 1

    def _grow_changes(self) -> bool:
        try:
            self.changes = grown(self.changes, self.change_count + 1, self.change_count)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def record(self, rule: int, happens: bool) -> None:
        """Remember the changes since `change_count` was zero, for the reactants that `find` has just missed."""
        order = self.rules[rule].reactants_end - self.rules[rule].reactants
        length = 4 + order
        for i in range(self.change_count):
            length += 2 + 2 * self.populations.entry_count(self.changes[i, 0])
        if self.end + length > len(self.records):
            self.status.bits |= rows.NEEDS_CACHE
            return
        self.table[self.place] = self.end
        self._append(rule)
        for r in range(order):
            self._append(self.match_numbers[r])
        body = self.end
        self.records[body] = happens
        self.end += 3
        for i in range(self.change_count):
            self._append_species(self.changes[i, 0], self.changes[i, 1])
        middle = self.end
        for i in range(body + 3, middle, 2):
            self._append_pools(self.records[i])
        self.records[body + 1], self.records[body + 2] = (middle - body - 3) >> 1, (self.end - middle) >> 1

    def _append(self, word: int) -> None:
        self.records[self.end] = word
        self.end += 1

    def _append_species(self, species: int, change: int) -> None:
        if self.populations.fixed[species]:
            return
        self._append(species)
        self._append(change)
        for entry in range(self.populations.first_entry[species], self.populations.first_entry[species + 1]):
            pool = self.populations.pools[entry]
            # A real pool is summed afresh, so for it any change that is not zero will do.
            self.pool_changes[pool] += 1.0 if self.populations.real[pool] else change * self.populations.weights[entry]

    def _append_pools(self, species: int) -> None:
        for entry in range(self.populations.first_entry[species], self.populations.first_entry[species + 1]):
            pool = self.populations.pools[entry]
            if self.pool_changes[pool]:
                self._append(pool)
                self._append(libm.whole(self.pool_changes[pool]))
                self.pool_changes[pool] = 0
