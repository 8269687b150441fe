"""A numbered place for each particle of a type, with its number of matches of each pattern rooted at that type."""

from collections.abc import Sequence

import numpy as np

from ahpp.engine import rows
from ahpp.engine.arrays import ints, longs, numpy_of, view
from ahpp.engine.ledger import Alarm
from ahpp.engine.molecules import Molecules
from ahpp.engine.tables import Tables


class Slots:
    """`owners` has the molecule in each slot; a free slot has the next free one, and its weights are all zero."""

    def __init__(self, tables: Tables, molecules: Molecules, alarm: Alarm) -> None:
        self.molecules = molecules
        self.alarm = alarm
        self.kinds = tables.kinds
        types = len(tables.kinds)
        self.owners = ints(0)
        self.weights = view([], np.uint16)
        self.first_owner = longs(types)
        self.first_weight = longs(types)
        self.spare = ints(types)
        self.used = ints(types)
        self.free = view(np.full(types, rows.NONE), np.int32)
        self.reserve = 0

    def resize(self, capacities: Sequence[int], counts: Sequence[int]) -> None:
        owners, weights = numpy_of(self.owners), numpy_of(self.weights)
        widths = [self.kinds[kind].width for kind in range(len(capacities))]
        new_owners = np.zeros(sum(capacities), np.int32)
        new_weights = np.zeros(int(np.dot(capacities, widths)), np.uint16)
        owner_start = weight_start = 0
        for kind in range(len(capacities)):
            used, cells = self.used[kind], self.used[kind] * widths[kind]
            new_owners[owner_start : owner_start + used] = owners[self.first_owner[kind] :][:used]
            new_weights[weight_start : weight_start + cells] = weights[self.first_weight[kind] :][:cells]
            self.first_owner[kind], self.first_weight[kind] = owner_start, weight_start
            self.spare[kind] = capacities[kind] - counts[kind]
            owner_start += capacities[kind]
            weight_start += capacities[kind] * widths[kind]
        self.owners, self.weights = view(new_owners, np.int32), view(new_weights, np.uint16)

    def assign(self, m: int) -> None:
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.free[kind]
        if slot == rows.NONE:
            slot = self.used[kind]
            self.used[kind] += 1
        else:
            self.free[kind] = self.owners[self.first_owner[kind] + slot]
        self.owners[self.first_owner[kind] + slot] = m
        self.molecules.cells[m + rows.SLOT] = slot
        self.spare[kind] -= 1
        if self.spare[kind] < self.reserve:
            self.alarm.bits |= rows.NEEDS_ROOM

    def release(self, m: int) -> None:
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.molecules.cells[m + rows.SLOT]
        self.owners[self.first_owner[kind] + slot] = self.free[kind]
        self.free[kind] = slot
        self.spare[kind] += 1

    def row(self, m: int) -> int:
        """Where a particle's weights start."""
        kind = self.molecules.cells[m + rows.TYPE]
        slot = self.molecules.cells[m + rows.SLOT]
        return self.first_weight[kind] + slot * self.kinds[kind].width
