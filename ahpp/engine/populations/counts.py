"""The lumped species: their counts, and their matches in each pool, weighted by those counts."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.populations.quotas import Quotas
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, ints, longs, numpy_of, reals, resized, view

# The columns of an entry, which is a run of one species' matches in one pool. The weight is that of the whole run.
ENTRY = np.dtype([("pool", np.int32), ("weight", np.float64), ("first", np.int64), ("choices", np.int64)])


class Populations:
    """Entries are stored by species, and `order` lists them by pool.

    An event changes only counts and totals. A draw scans a pool's list, which keeps its heavy entries at the front.
    The pools have each count's `surplus` over what `quotas` holds, which is all of it unless there is a roster.
    """

    SAVED = (
        "counts fixed arrivals first_entry pools weights firsts choices first_match order ordered_species "
        "ordered_weights first_in_pool real surplus quotas scans"
    )

    def __init__(self, totals: PoolTotals, status: Status) -> None:
        self.totals = totals
        self.status = status
        self.counts = longs(0)
        self.surplus = longs(0)
        self.quotas = Quotas()
        self.fixed = ints(0)
        self.arrivals = longs(0)
        self.first_entry = ints(1)
        self.pools = ints(0)
        self.weights = reals(0)
        self.firsts = longs(0)
        self.choices = longs(0)
        self.first_match = longs(0)
        self.order = ints(0)
        self.ordered_species = ints(0)
        self.ordered_weights = reals(0)
        self.first_in_pool = ints(1)
        self.real = ints(0)
        self.set_aside(np.zeros(0, np.int32))
        self.choice = 0
        self.match = 0
        self.scans = 0  # The entries that draws and sums have passed.

    def extend(self, species: int) -> None:
        used = len(self.counts)
        self.counts = resized(self.counts, species, used)
        self.surplus = resized(self.surplus, species, used)
        self.fixed = resized(self.fixed, species, used)
        self.arrivals = resized(self.arrivals, species, used)

    def retain(self, kept: list[int]) -> None:
        self.counts = view(numpy_of(self.counts)[kept], np.int64)
        self.surplus = view(numpy_of(self.surplus)[kept], np.int64)
        self.fixed = view(numpy_of(self.fixed)[kept], np.int32)
        self.arrivals = view(numpy_of(self.arrivals)[kept], np.int64)
        self.order = ints(0)

    def set_aside(self, species: NDArray[np.int32]) -> None:
        """From the next `install`, these species have no weight in any pool, since they are the bulk."""
        self.aside = species
        self.limits = longs(0, 2)

    def limit(self, species: NDArray[np.int32], changes: NDArray[np.int64]) -> None:
        """Have an event interrupt the run if it takes one of these counts further than this from where it is."""
        limits = np.empty((len(self.counts), 2), np.int64)
        limits[:] = 0, np.iinfo(np.int64).max
        limits[species] = numpy_of(self.counts)[species, None] + changes[:, None] * [-1, 1]
        self.limits = view(limits, np.int64)

    def install(self, entries: list[NDArray[np.void]], real: NDArray[np.int32]) -> None:
        """Take each species' entries, and work out the pools' totals afresh.

        A match keeps its number as long as no earlier species is dropped.
        """
        lengths = list(map(len, entries))
        joined = np.frombuffer(bytearray(b"".join([each.tobytes() for each in entries])), ENTRY)
        species = np.repeat(np.arange(len(entries)), lengths)
        if len(self.aside):
            joined["weight"][np.isin(species, self.aside)] = 0
        shares = joined["weight"] * numpy_of(self.counts)[species]
        self.first_entry = view(np.cumsum([0, *lengths]), np.int32)
        self.pools = view(joined["pool"], np.int32)
        self.weights, self.firsts = view(joined["weight"], np.float64), view(joined["first"], np.int64)
        self.choices = view(joined["choices"], np.int64)
        self.first_match = view(np.cumsum(joined["choices"]) - joined["choices"], np.int64)
        # The order that draws have settled on is kept. New entries follow it, heaviest first.
        known = numpy_of(self.order) if len(self.order) <= len(joined) else numpy_of(self.order)[:0]
        order = np.concatenate([known, len(known) + np.argsort(-shares[len(known) :], kind="stable")])
        order = order[np.argsort(joined["pool"][order], kind="stable")]
        self.order, self.ordered_species = view(order, np.int32), view(species[order], np.int32)
        self.ordered_weights = view(joined["weight"][order], np.float64)
        self.first_in_pool = view(np.cumsum(np.bincount(joined["pool"] + 1, minlength=len(real) + 1)), np.int32)
        self.real = view(real, np.int32)
        self._resum_all()

    def set_quotas(self, limits: NDArray[np.int64]) -> None:
        """If there are any, they hold the one copy of UNIT too, so that the roster has the rules of order zero."""
        self.quotas.assign(limits, numpy_of(self.counts))
        self.totals.particles[rows.UNIT] = not len(limits)
        self.weigh_quotas(self.quotas.limits)
        self.totals.outdate_all()
        self._resum_all()

    def weigh_quotas(self, copies: Ints) -> None:
        """Make the pools' third share that of these copies, which are the quotas' limits or what they hold."""
        for pool in range(len(self.totals.bulk)):
            self.totals.bulk[pool] = 0
        self.totals.bulk[rows.UNIT] = self.quotas.size > 0
        for species in range(self.quotas.size):
            if copies[species]:
                for entry in range(self.first_entry[species], self.first_entry[species + 1]):
                    self.totals.bulk[self.pools[entry]] += copies[species] * self.weights[entry]

    def recount(self) -> None:
        """Bring the counts up to date with the roster, which changes only what the quotas hold."""
        for species in range(self.quotas.size):
            self.counts[species] = self.surplus[species] + self.quotas.held[species]

    def _resum_all(self) -> None:
        """Follow counts that were changed from outside."""
        for species in range(self.quotas.size):
            self.quotas.held[species] = min(self.quotas.held[species], self.counts[species])
        for species in range(len(self.counts)):
            self.surplus[species] = self.counts[species] - self.quotas.holds(species)
        for pool in range(len(self.real)):
            self._resum(pool)

    def entry_count(self, species: int) -> int:
        return self.first_entry[species + 1] - self.first_entry[species]

    def change(self, species: int, change: int) -> None:
        if self.fixed[species]:
            return
        if species < self.quotas.size:
            change = self.quotas.absorb(species, change, self.surplus[species])
            self.counts[species] = self.surplus[species] + self.quotas.held[species]
            if not change:
                return
        self.count(species, change)
        for entry in range(self.first_entry[species], self.first_entry[species + 1]):
            if self.weights[entry]:
                self.change_pool(self.pools[entry], change * self.weights[entry])

    def count(self, species: int, change: int) -> None:
        """Change a count by its surplus, and leave the pools to the caller."""
        self.counts[species] += change
        self.surplus[species] += change
        self.arrivals[species] += change > 0
        if (self.counts[species] - 1) >> rows.COUNT_BITS > 0:
            self.status.fail(rows.TOO_MANY_COPIES, species, 0)
        if (
            species < len(self.limits)
            and not self.limits[species, 0] <= self.counts[species] <= self.limits[species, 1]
        ):
            self.status.interrupt(species)

    def change_pool(self, pool: int, change: float) -> None:
        if self.real[pool]:
            self._resum(pool)
        else:
            self.totals.lumped[pool] += change
            self.totals.changed(pool)

    def _resum(self, pool: int) -> None:
        total = 0.0
        for i in range(self.first_in_pool[pool], self.first_in_pool[pool + 1]):
            total += self._share(i)
        self.scans += self.first_in_pool[pool + 1] - self.first_in_pool[pool]
        self.totals.lumped[pool] = total
        self.totals.changed(pool)

    def pick(self, pool: int, target: float) -> int:
        """The species at an offset in a pool, with the match left in `choice` and its number in `match`.

        NONE if rounding has carried the offset past the end.
        """
        first, last = self.first_in_pool[pool], self.first_in_pool[pool + 1]
        start = first
        while start + 4 < last:
            four = (self._share(start) + self._share(start + 1)) + (self._share(start + 2) + self._share(start + 3))
            if target < four:
                break
            target -= four
            start += 4
        self.scans += start - first
        for i in range(start, last):
            species, share = self.ordered_species[i], self._share(i)
            if target < share:
                entry = self.order[i]
                self._swap(i, i - 1 - ((i - first) >> 4) if i > first else i)
                choices = self.choices[entry]
                self.choose(entry, 0 if choices == 1 else min(libm.whole(target / share * choices), choices - 1))
                return species
            target -= share
        return rows.NONE

    def _share(self, i: int) -> float:
        return self.surplus[self.ordered_species[i]] * self.ordered_weights[i]

    def _swap(self, i: int, j: int) -> None:
        self.order[i], self.order[j] = self.order[j], self.order[i]
        self.ordered_species[i], self.ordered_species[j] = self.ordered_species[j], self.ordered_species[i]
        self.ordered_weights[i], self.ordered_weights[j] = self.ordered_weights[j], self.ordered_weights[i]

    def choose(self, entry: int, index: int) -> None:
        self.choice = self.firsts[entry] + index
        self.match = self.first_match[entry] + index
