"""The reactions among the copies that quotas hold, which fire without touching any pool.

This is rejection-based SSA (Thanh, Priami and Zunino 2014), with a quota as the bound on each count. A copy for which
there is no room is in the pools as usual, so a bound is never broken, and any quotas give the same process.
"""

from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.reaction_cache import ReactionCache
from ahpp.engine.support import libm
from ahpp.tables import rows
from ahpp.tables.arrays import ints, longs, reals
from ahpp.tables.tables import Tables


class Roster:
    """The reactions lie end to end on a line of slots, each with room for its propensity when the quotas are full.

    A trial is a point on the line, and fires the reaction there if it falls within the present propensity. A
    combination with a particle or a surplus copy is left to the pools, where full quotas stand as `PoolTotals.bulk`.
    """

    SAVED = "active total slot_rate owners reactions scales sides first_in_pool matches weights fired spills misses"

    def __init__(self, tables: Tables, populations: Populations, cache: ReactionCache) -> None:
        self.populations = populations
        self.quotas = populations.quotas
        self.cache = cache
        self.rules = tables.rules
        self.net = ints(4)
        self.fired = 0  # Without the pools.
        self.spills = 0  # Events whose products had no room.
        self.misses = 0  # Draws from the pools that found a place in a quota empty.
        self.clear()

    def clear(self) -> None:
        self.active = False
        self.total = 0.0  # The rate of trials.
        self.slot_rate = 0.0
        self.owners = ints(0)  # The reaction that each slot belongs to.
        self.reactions = ints(0)  # Rows, with the columns that rows.py names.
        self.scales = reals(0)  # The length on the line that one combination of a reaction's copies takes.
        self.sides = ints(0)  # Two matches for each reaction.
        # The matches, by pool, with the weight of each in one copy.
        self.first_in_pool, self.matches, self.weights = ints(1), longs(0), reals(0)

    def owner(self, point: float) -> int:
        return self.owners[libm.whole(point)]

    def expect(self, point: float) -> None:
        """A trial will soon fall near this point. A long line does not stay in the processor's cache."""
        libm.prefetch(self.owners, libm.whole(point))

    def rule(self, k: int) -> int:
        return self.reactions[rows.REACTION_WIDTH * k + rows.REACTION_RULE]

    def hits(self, k: int, point: float) -> int:
        """1 if a point in a reaction's slots is within its propensity, and else 0."""
        row = rows.REACTION_WIDTH * k
        first = self.quotas.held[self.reactions[row + rows.REACTANTS]]
        second = self.quotas.held[self.reactions[row + rows.REACTANTS + 1]] - self.reactions[row + rows.TAKES_TWO]
        return point - self.reactions[row + rows.FIRST_SLOT] < self.scales[k] * first * second

    def fire(self, k: int, hits: int) -> bool:
        """Once or not at all. The processor could not predict which, so it does the same work for both.

        False, with nothing changed, if the outcome is not known here or the products' quotas are full.
        """
        row = rows.REACTION_WIDTH * k
        self._move(row, hits)
        if self._room(self.reactions[row + rows.GAINS]) | self._room(self.reactions[row + rows.GAINS + 1]) >= 0:
            return True
        self._move(row, -hits)
        return False

    def _room(self, place: int) -> int:
        return self.quotas.limits[place] - self.quotas.held[place]

    def _move(self, row: int, times: int) -> None:
        self.quotas.held[self.reactions[row + rows.LOSSES]] -= times
        self.quotas.held[self.reactions[row + rows.LOSSES + 1]] -= times
        self.quotas.held[self.reactions[row + rows.GAINS]] += times
        self.quotas.held[self.reactions[row + rows.GAINS + 1]] += times

    def is_known(self, k: int) -> bool:
        return self.reactions[rows.REACTION_WIDTH * k + rows.GAINS] != self.quotas.size + rows.NO_ROOM

    def spill(self, k: int) -> None:
        """Fire a known reaction whose products may have to go to the pools."""
        self.spills += 1
        for column in range(rows.LOSSES, rows.GAINS + 2):
            place = self.reactions[rows.REACTION_WIDTH * k + column]
            if place < self.quotas.size:
                self.populations.change(place, -1 if column < rows.GAINS else 1)

    def reactant(self, k: int, r: int) -> int:
        """The species of a reaction's reactant. Its match is left in the populations."""
        return self._choose(self.sides[2 * k + r])

    def pick(self, pool: int, target: float) -> int:
        """The species at an offset in a pool's share of the quotas, or NONE if that place holds no copy now."""
        for i in range(self.first_in_pool[pool], self.first_in_pool[pool + 1]):
            target -= self.quotas.held[self.matches[rows.MATCH_WIDTH * i + rows.MATCH_SPECIES]] * self.weights[i]
            if target < 0:
                return self._choose(i)
        self.misses += 1
        return rows.NONE

    def _choose(self, match: int) -> int:
        row = rows.MATCH_WIDTH * match
        self.populations.choose(self.matches[row + rows.MATCH_ENTRY], self.matches[row + rows.MATCH_INDEX])
        return self.matches[row + rows.MATCH_SPECIES]

    def learn_all(self) -> None:
        for k in range(len(self.scales)):
            self.learn(k)

    def learn(self, k: int) -> None:
        """Copy a reaction's outcome from the cache, if it is there and loses and gains at most two copies each."""
        row, rule = rows.REACTION_WIDTH * k, self.rule(k)
        if self.is_known(k) or self.rules[rule].role != rows.EVENT:
            return
        for r in range(self.rules[rule].reactants_end - self.rules[rule].reactants):
            self.reactant(k, r)
            self.cache.match_numbers[r] = self.populations.match
        body = self.cache.find(rule)
        if body and self.cache.records[body] and self._net_changes(body):
            for i in range(2):
                self.reactions[row + rows.LOSSES + i] = self.net[i]
                self.reactions[row + rows.GAINS + i] = self.net[2 + i]

    def _net_changes(self, body: int) -> bool:
        """Leave two losses and two gains in `net`, with spare places for those that there are not."""
        spare = self.quotas.size + rows.UNCOUNTED
        for i in range(4):
            self.net[i] = spare + i
        # A record has its losses first, of one copy each. A gain of a species that is lost cancels that loss.
        losses, gains = 0, 0
        for pair in range(body + 3, body + 3 + 2 * self.cache.records[body + 1], 2):
            species = self.cache.records[pair]
            if species >= self.quotas.size:
                return False
            if self.cache.records[pair + 1] < 0:
                self.net[losses] = species
                losses += 1
            elif species == self.net[0] or species == self.net[1]:
                i = species != self.net[0]
                self.net[i] = spare + i
            elif gains == 2:
                return False
            else:
                self.net[2 + gains] = species
                gains += 1
        return True
