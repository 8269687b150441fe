"""The molecule store: records of small integers, with a free list for each type. rows.py gives their layout."""

from ahpp.engine.particles.slots import Slots
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints
from ahpp.tables.tables import Tables, Watches


class Molecules:
    """`members` always has a place for every molecule, so no walk can overrun it."""

    SAVED = "cells free end count counts"

    def __init__(self, tables: Tables, watches: Watches, slots: Slots, status: Status) -> None:
        self.kinds = tables.kinds
        self.sites = tables.sites
        self.slots = slots
        self.status = status
        self.stamp = 0
        self.work = 0
        self.use(watches)

    def use(self, watches: Watches) -> None:
        """Start afresh, with room after each record for the facts of these tables."""
        self.strides = watches.kinds
        self.clear()

    def clear(self) -> None:
        self.cells = ints(1)
        self.free = ints(len(self.kinds))
        self.members = ints(0)
        self.member_count = 0
        self.born = ints(0)  # The molecules made since the particles were last settled.
        self.born_count = 0
        self.end = 1
        self.count = 0
        self.counts = ints(len(self.kinds))  # By type.

    def reserve(self, molecules: int, cells: int) -> bool:
        """Make room for this many more. Knowing them ahead saves copying, but `create` does not count on it."""
        try:
            self.cells = grown(self.cells, self.end + cells, self.end)
            self.members = grown(self.members, self.count + molecules, self.member_count)
            self.born = grown(self.born, self.born_count + 1, self.born_count)
        except MemoryError:
            return self.status.out_of_memory()
        self.status.bits |= rows.HAS_GROWN
        return True

    def restored(self) -> None:
        """The records may have been walked while they were being saved, so the next walk clears their marks."""
        self.stamp = rows.HASH_MASK
        self.reserve(0, 0)

    def create(self, kind: int) -> int:
        """A new molecule, unbound, in its first states, and in no complex or pool. 0 if memory has run out."""
        is_full = self.count == len(self.members) or self.born_count == len(self.born)
        if (is_full and not self.reserve(1, 0)) or not (self.free[kind] or self._add_batch(kind)):
            return 0
        m = self.free[kind]
        self.free[kind] = self.cells[m + rows.MARK]
        for cell in range(m + rows.MARK, m + self.strides[kind].stride):
            self.cells[cell] = 0
        self.born[self.born_count] = m
        self.born_count += 1
        self.count += 1
        self.counts[kind] += 1
        return m

    def _add_batch(self, kind: int) -> bool:
        stride = self.strides[kind].stride
        if stride << rows.BATCH_BITS > len(self.cells) - self.end and not self.reserve(1, stride << rows.BATCH_BITS):
            return False
        first = self.slots.add_batch(kind, self.end)
        if first == rows.NONE:
            return False
        for i in range((1 << rows.BATCH_BITS) - 1, -1, -1):
            m = self.end + i * stride
            self.cells[m + rows.TYPE], self.cells[m + rows.SLOT] = kind, ~(first + i)
            self._release(m)
        self.end += stride << rows.BATCH_BITS
        return True

    def destroy(self, m: int) -> None:
        """It must be no particle."""
        self.count -= 1
        self.counts[self.cells[m + rows.TYPE]] -= 1
        self._release(m)

    def _release(self, m: int) -> None:
        kind = self.cells[m + rows.TYPE]
        self.cells[m + rows.COMPLEX], self.cells[m + rows.MARK] = rows.NONE, self.free[kind]
        self.free[kind] = m

    def is_particle(self, m: int) -> bool:
        """Whether the pools count a molecule."""
        return self.cells[m + rows.SLOT] >= 0

    def toggle_particle(self, m: int) -> None:
        self.cells[m + rows.SLOT] = ~self.cells[m + rows.SLOT]

    def prefetch(self, m: int, kind: int) -> None:
        """In a large mixture, an event spends much of its time waiting for the first look at each record."""
        libm.prefetch(self.cells, m)
        libm.prefetch(self.cells, m + self.strides[kind].stride - 1)

    def record_end(self, m: int) -> int:
        return m + self.kinds[self.cells[m + rows.TYPE]].length

    def is_alone(self, m: int) -> bool:
        partners = 0
        for site in range(m + rows.HEADER, self.record_end(m), 2):
            partners |= self.cells[site]
        return not partners

    def site_row(self, m: int, site: int) -> int:
        return self.kinds[self.cells[m + rows.TYPE]].sites + ((site - m) >> 1)

    def site_kind(self, m: int, site: int) -> int:
        return self.sites[self.site_row(m, site)].kind

    def far_site(self, site: int) -> int:
        return self.cells[site] + (self.cells[site + 1] >> rows.HALF)

    def state(self, site: int) -> int:
        return self.cells[site + 1] & rows.STATE_MASK

    def set_state(self, site: int, state: int) -> None:
        self.cells[site + 1] += state - self.state(site)

    def link(self, site: int, far: int, far_site: int) -> None:
        """Point one end of a bond at the other. With far and far_site 0, it is free."""
        self.cells[site] = far
        self.cells[site + 1] = self.state(site) | ((far_site - far) << rows.HALF)

    def new_stamp(self) -> int:
        """A mark that no molecule has."""
        if self.stamp == rows.HASH_MASK:
            self.stamp = 0
            m = 1
            while m < self.end:
                if self.cells[m + rows.COMPLEX] != rows.NONE:
                    self.cells[m + rows.MARK] = 0
                m += self.strides[self.cells[m + rows.TYPE]].stride
        self.stamp += 1
        return self.stamp

    def walk(self, start: int) -> int:
        """List a complex in `members`, breadth first, and return its size."""
        self.walk_near(start, rows.HASH_MASK)
        return self.member_count

    def walk_near(self, start: int, limit: int) -> bool:
        """List about this many molecules of a complex at most, and say whether that is all of them."""
        stamp = self.new_stamp()
        self.cells[start + rows.MARK] = stamp
        self.members[0] = start
        count = 1
        done = 0
        while done < count <= limit:
            m = self.members[done]
            done += 1
            for site in range(m + rows.HEADER, self.record_end(m), 2):
                far = self.cells[site]
                if far and self.cells[far + rows.MARK] != stamp:
                    self.cells[far + rows.MARK] = stamp
                    self.members[count] = far
                    count += 1
        self.member_count = count
        self.work += count
        return done == count
