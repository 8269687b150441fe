"""A numbered place for each particle of a type, by which the pools know it."""

import numpy as np

from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, ints, longs, numpy_of, roomy, view
from ahpp.tables.tables import Tables


class Slots:
    """`owners` has the molecule in each slot; a free slot has the next free one."""

    SAVED = "owners first_owner capacities counts used free"

    def __init__(self, tables: Tables, molecules: Molecules, status: Status) -> None:
        self.molecules = molecules
        self.status = status
        self.types = len(tables.kinds)
        self.clear()

    def clear(self) -> None:
        types = self.types
        self.owners = ints(0)
        self.first_owner = longs(types)
        self.capacities = ints(types)
        self.counts = ints(types)
        self.used = ints(types)
        self.free = view([rows.NONE] * types, np.int32)

    def reserve(self, more: Ints) -> None:
        """Make room for this many more of each type. Whatever is nearly full grows too, so that copying is rare."""
        capacities = numpy_of(self.capacities).tolist()
        needed = (numpy_of(self.counts) + numpy_of(more)).tolist()
        is_short, end = False, 0
        for kind in range(self.types):
            is_short |= needed[kind] > capacities[kind]
            if needed[kind] + needed[kind] // 8 >= capacities[kind]:
                capacities[kind] = roomy(needed[kind])
            end += capacities[kind]
        if not is_short:
            return
        owners, old = np.zeros(end, np.int32), numpy_of(self.owners)
        for kind in reversed(range(self.types)):
            end -= capacities[kind]
            owners[end:][: self.used[kind]] = old[self.first_owner[kind] :][: self.used[kind]]
            self.first_owner[kind], self.capacities[kind] = end, capacities[kind]
        self.owners = view(owners, np.int32)

    def _grow(self, kind: int) -> bool:
        try:
            more = longs(self.types)
            more[kind] = 1
            self.reserve(more)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def assign(self, m: int) -> bool:
        """False if memory has run out."""
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.free[kind]
        if slot != rows.NONE:
            self.free[kind] = self.owners[self.first_owner[kind] + slot]
        elif self.used[kind] < self.capacities[kind] or self._grow(kind):
            slot = self.used[kind]
            self.used[kind] += 1
        else:
            return False
        self.owners[self.first_owner[kind] + slot] = m
        self.molecules.cells[m + rows.SLOT] = slot
        self.counts[kind] += 1
        return True

    def release(self, m: int) -> None:
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.molecules.cells[m + rows.SLOT]
        self.owners[self.first_owner[kind] + slot] = self.free[kind]
        self.free[kind] = slot
        self.counts[kind] -= 1

    def owner(self, kind: int, slot: int) -> int:
        return self.owners[self.first_owner[kind] + slot]
