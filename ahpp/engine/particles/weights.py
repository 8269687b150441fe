"""The number of matches that each particle has in each kept pool, by the particle's slot."""

from ahpp.engine.support.bit_sets import BitSets
from ahpp.engine.support.status import Status
from ahpp.tables.tables import Tables


class Weights:
    """A pool has a set for each binary digit that a weight can need: the slots whose weights have a 1 there.

    Most patterns match a molecule once at most, so most pools are one set, and cost a particle one bit.
    """

    SAVED = "sets"

    def __init__(self, tables: Tables, status: Status) -> None:
        self.pools = tables.pools
        self.sets = BitSets(tables.digits, status)
        self.choice = 0

    def clear(self) -> None:
        self.sets.clear()

    def get(self, pool: int, slot: int) -> int:
        weight = 0
        for digit in range(self.pools[pool].digits):
            weight |= self.sets.has(self.pools[pool].first_digit + digit, slot) << digit
        return weight

    def add(self, pool: int, slot: int, change: int) -> None:
        if self.pools[pool].digits == 1:
            self.sets.flip(self.pools[pool].first_digit, slot, change)
        else:
            self._add_by_digit(pool, slot, change)

    def _add_by_digit(self, pool: int, slot: int, change: int) -> None:
        old = self.get(pool, slot)
        for digit in range(self.pools[pool].digits):
            if step := (old + change >> digit & 1) - (old >> digit & 1):
                self.sets.flip(self.pools[pool].first_digit + digit, slot, step)

    def pick(self, pool: int, rank: int) -> int:
        """The slot of one of a pool's matches, by its number. `choice` is left with its place among that slot's."""
        first = self.pools[pool].first_digit
        if self.pools[pool].digits == 1:
            self.choice = 0
            return self.sets.select(first, rank)
        digit, matches = 0, self.sets.size(first)
        while rank >= matches:
            rank -= matches
            digit += 1
            matches = self.sets.size(first + digit)
            matches <<= digit
        slot, below = self.sets.select(first + digit, rank >> digit), (1 << digit) - 1
        self.choice = (self.get(pool, slot) & below) + (rank & below)
        return slot
