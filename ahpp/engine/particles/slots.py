"""A numbered place for each particle of a type, with its number of matches of each pattern rooted at that type."""

import numpy as np

from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, ints, longs, numpy_of, roomy, view
from ahpp.tables.tables import Tables


class Slots:
    """`owners` has the molecule in each slot; a free slot has the next free one, and its weights are all zero."""

    SAVED = "owners weights first_owner first_weight capacities counts used free"

    def __init__(self, tables: Tables, molecules: Molecules, status: Status) -> None:
        self.molecules = molecules
        self.status = status
        self.kinds = tables.kinds
        self.clear()

    def clear(self) -> None:
        types = len(self.kinds)
        self.owners = ints(0)
        self.weights = view([], np.uint16)
        self.first_owner = longs(types)
        self.first_weight = longs(types)
        self.capacities = ints(types)
        self.counts = ints(types)
        self.used = ints(types)
        self.free = view([rows.NONE] * types, np.int32)

    def reserve(self, more: Ints) -> None:
        """Make room for this many more of each type. Whatever is nearly full grows too, so that copying is rare."""
        capacities = numpy_of(self.capacities).tolist()
        needed = (numpy_of(self.counts) + numpy_of(more)).tolist()
        is_short, owner_end, weight_end = False, 0, 0
        for kind in range(len(self.kinds)):
            is_short |= needed[kind] > capacities[kind]
            if needed[kind] + needed[kind] // 8 >= capacities[kind]:
                capacities[kind] = roomy(needed[kind])
            owner_end += capacities[kind]
            weight_end += capacities[kind] * self.kinds[kind].width
        if not is_short:
            return
        owners, weights = np.zeros(owner_end, np.int32), np.zeros(weight_end, np.uint16)
        old_owners, old_weights = numpy_of(self.owners), numpy_of(self.weights)
        for kind in reversed(range(len(self.kinds))):
            owner_end -= capacities[kind]
            weight_end -= capacities[kind] * self.kinds[kind].width
            used = self.used[kind]
            cells = used * self.kinds[kind].width
            owners[owner_end:][:used] = old_owners[self.first_owner[kind] :][:used]
            weights[weight_end:][:cells] = old_weights[self.first_weight[kind] :][:cells]
            self.first_owner[kind], self.first_weight[kind] = owner_end, weight_end
            self.capacities[kind] = capacities[kind]
        self.owners, self.weights = view(owners, np.int32), view(weights, np.uint16)

    def _grow(self, kind: int) -> bool:
        try:
            more = longs(len(self.kinds))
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

    def row(self, m: int) -> int:
        """Where a particle's weights start."""
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.molecules.cells[m + rows.SLOT]
        return self.first_weight[kind] + slot * self.kinds[kind].width
