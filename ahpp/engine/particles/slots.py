"""The number of each molecule among those of its type, by which the pools know it."""

from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints, roomy
from ahpp.tables.tables import Watches


class Slots:
    """Records are made in batches of one type, with slots in a row. So a short list of the batches' first records,
    which stays in the processor's cache, leads from a slot to its molecule.

    A type's list moves to the end of `starts` when it is full.
    """

    SAVED = "starts end firsts batches capacities"

    def __init__(self, watches: Watches, status: Status) -> None:
        self.status = status
        self.use(watches)

    def use(self, watches: Watches) -> None:
        """Start afresh, with the strides of these tables."""
        self.kinds = watches.kinds
        self.clear()

    def clear(self) -> None:
        self.starts, self.end = ints(0), 0
        self.firsts, self.batches, self.capacities = ints(len(self.kinds)), ints(len(self.kinds)), ints(len(self.kinds))

    def _grow(self, kind: int) -> bool:
        try:
            capacity = roomy(self.batches[kind])
            self.starts = grown(self.starts, self.end + capacity, self.end)
        except MemoryError:
            return self.status.out_of_memory()
        for batch in range(self.batches[kind]):
            self.starts[self.end + batch] = self.starts[self.firsts[kind] + batch]
        self.firsts[kind], self.capacities[kind] = self.end, capacity
        self.end += capacity
        return True

    def add_batch(self, kind: int, start: int) -> int:
        """Returns its first slot, or NONE if memory has run out."""
        slot = self.used(kind)
        if self.batches[kind] == self.capacities[kind] and not self._grow(kind):
            return rows.NONE
        self.starts[self.firsts[kind] + self.batches[kind]] = start
        self.batches[kind] += 1
        return slot

    def used(self, kind: int) -> int:
        return self.batches[kind] << rows.BATCH_BITS

    def owner(self, kind: int, slot: int) -> int:
        start = self.starts[self.firsts[kind] + (slot >> rows.BATCH_BITS)]
        return start + (slot & (1 << rows.BATCH_BITS) - 1) * self.kinds[kind].stride
