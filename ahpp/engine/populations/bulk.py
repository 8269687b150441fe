"""The populations that are leapt, as events see them: amounts that stand still until they are next frozen."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.engine.populations.counts import Populations
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Reals, ints, longs, numpy_of, reals, view
from ahpp.tables.tables import Tables


class Bulk:
    """A leapt rule fires only on combinations with a scarce reactant. Of its reactions within the bulk, those that are
    not leapt are listed, and fire from that list.

    Events still change the counts of these species, but no pool follows. Nothing here outlasts a leap.
    """

    def __init__(
        self, tables: Tables, populations: Populations, totals: PoolTotals, products: PackedComplexes, status: Status
    ) -> None:
        self.populations = populations
        self.totals = totals
        self.products = products  # The blocks that listed reactions make.
        self.status = status
        self.is_leapt = ints(len(tables.rules))
        self.clear()

    def clear(self) -> None:
        self.active = False
        numpy_of(self.is_leapt).fill(0)
        numpy_of(self.totals.bulk).fill(0)
        self.amounts, self.is_whole, self.uses = reals(0), ints(0), longs(0)
        self.entries, self.species, self.weights, self.running = ints(0), ints(0), reals(0), reals(0)
        self.first_in_pool = ints(1)
        self.rules, self.reactants, self.used, self.made = ints(0), ints(0, 1), ints(0, 1), ints(0, 1)
        self.members, self.laws, self.factors = ints(0), ints(0), reals(0)
        self.made_species = ints(0, 1)  # The population of each block in `made`, once an event has found it.
        self.listed, self.listed_total = reals(0), 0.0  # The running sum of the listed reactions' propensities.
        self.watched, self.limits = ints(0), reals(0, 2)
        self.products.clear()

    def take(self, members: NDArray[np.int32], whole: NDArray[np.bool_], leapt: NDArray[np.int32]) -> None:
        """Take over the entries of these populations, before they lose their weights there."""
        count, populations = len(self.populations.counts), self.populations
        self.amounts, self.is_whole, self.uses = reals(count), ints(count), longs(count)
        self.members = view(members, np.int32)
        numpy_of(self.is_whole)[members] = whole
        numpy_of(self.is_leapt)[leapt] = 1
        owners = np.repeat(np.arange(count), np.diff(numpy_of(populations.first_entry)))
        entries = np.flatnonzero(np.isin(owners, members))
        pools = numpy_of(populations.pools)[entries]
        entries = entries[np.argsort(pools, kind="stable")]
        self.entries, self.species = view(entries, np.int32), view(owners[entries], np.int32)
        self.weights, self.running = view(numpy_of(populations.weights)[entries], np.float64), reals(len(entries))
        self.first_in_pool = view(np.cumsum(np.bincount(pools + 1, minlength=1)), np.int32)
        self.active = True

    def freeze(self, amounts: Reals, rates: Reals) -> None:
        """Take up new amounts of the members, and new values of the listed reactions' laws."""
        for i in range(len(self.members)):
            self.amounts[self.members[i]] = amounts[i]
        for pool in range(len(self.first_in_pool) - 1):
            total = 0.0
            for i in range(self.first_in_pool[pool], self.first_in_pool[pool + 1]):
                total += self.amounts[self.species[i]] * self.weights[i]
                self.running[i] = total
            self.totals.bulk[pool] = total
        self.listed_total = 0.0
        for k in range(len(self.listed)):
            propensity = rates[self.laws[k]] * self._combinations(k)
            if propensity > 0:
                self.listed_total += propensity
            self.listed[k] = self.listed_total

    def _combinations(self, k: int) -> float:
        """A second copy of a whole species is one of those that the first has left."""
        product, taken = self.factors[k], 0
        for r in range(self.reactants.shape[1]):  # type: ignore[attr-defined]
            species = self.reactants[k, r]
            if species != rows.NONE:
                taken = taken + self.is_whole[species] if r and species == self.reactants[k, r - 1] else 0
                product *= max(self.amounts[species] - taken, 0.0)
        return product

    def pick(self, pool: int, share: float) -> int:
        """The species at this fraction of a pool's bulk. Its match is left in the populations."""
        first, target = self.first_in_pool[pool], share * self.totals.bulk[pool]
        i = self._passing(self.running, first, self.first_in_pool[pool + 1], target)
        before = self.running[i - 1] if i > first else 0.0
        choices = self.populations.choices[self.entries[i]]
        choice = libm.whole((target - before) / (self.running[i] - before) * choices)
        self.populations.choose(self.entries[i], min(choice, choices - 1))
        self.uses[self.species[i]] += 1
        return self.species[i]

    def pick_listed(self, target: float) -> int:
        k = self._passing(self.listed, 0, len(self.listed), target)
        for r in range(self.reactants.shape[1]):  # type: ignore[attr-defined]
            if self.reactants[k, r] != rows.NONE:
                self.uses[self.reactants[k, r]] += 1
        return k

    def unpack(self, k: int, product: int) -> int:
        return self.products.unpack(self.made[k, product])

    def _passing(self, running: Reals, low: int, high: int, target: float) -> int:
        """The first running sum above the target, or else the first that is as large as the last."""
        high -= 1
        last = running[high]
        while low < high:
            middle = (low + high) >> 1
            if running[middle] > target or running[middle] == last:
                high = middle
            else:
                low = middle + 1
        return low

    def watch(self) -> None:
        """After an event: end the leap if the scarce part of a total that a leapt rule reads has left its limits."""
        for i in range(len(self.watched)):
            pool = self.watched[i]
            if not self.limits[i, 0] <= self.totals.particles[pool] + self.totals.lumped[pool] <= self.limits[i, 1]:
                self.status.interrupt(rows.NONE - pool)
