"""Which molecules are in one complex, kept current at the cost of the smaller side of each join or cut."""

import numpy as np

from ahpp.engine.particles.link_cut import LinkCut
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.slots import Slots
from ahpp.engine.particles.weights import Weights
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints, longs, numpy_of, resized, roomy, view
from ahpp.tables.tables import Tables


class Complexes:
    """A complex has a size, one of its molecules as an anchor, and a tally of its matches for some pools.

    A free complex has size 0, no tallies, and the next free one as its anchor. In a gel, even the smaller side is
    large. So where no complex has a ring or a tally, one larger than `linked_size` is a link-cut tree instead.
    """

    SAVED = "sizes anchors tallies changes used count free linked_size trees tally_count tally_of tallied"

    def __init__(self, tables: Tables, molecules: Molecules, slots: Slots, weights: Weights, status: Status) -> None:
        self.status = status
        self.molecules = molecules
        self.slots = slots
        self.weights = weights
        self.kinds = tables.kinds
        self.pools = tables.pools
        self.lists = tables.lists
        self.tally_count = self.lasting_tallies = len(tables.tallied)
        self.tally_of, self.tallied = ints(len(tables.pools)), ints(len(tables.pools))
        for pool in range(len(tables.pools)):
            self.tally_of[pool] = self.pools[pool].tally
        self.trees = LinkCut(status)
        self.linked_size = rows.LINKED_SIZE if tables.only_trees and not self.tally_count else rows.HASH_MASK
        self.clear()

    def clear(self) -> None:
        self.sizes = ints(0)
        self.anchors = ints(0)
        self.tallies = longs(0, self.tally_count)
        self.changes = view([], np.uint8)  # EMPTY, MEASURED or CHANGED. Most complexes have no tally to look at.
        self.queue = ints(0)
        self.touched = ints(0)
        self.touched_count = 0
        self.used = 0
        self.count = 0
        self.free = rows.NONE
        self.trees.clear()

    def reserve(self, complexes: int, queue: int) -> bool:
        """Make room for this many more complexes, for a search of this many molecules, and for one more touched."""
        try:
            if self.count + complexes > len(self.sizes):
                capacity = roomy(self.count + complexes)
                self.tallies = resized(self.tallies, capacity, self.used)
                self.changes = resized(self.changes, capacity, self.used)
                self.anchors = resized(self.anchors, capacity, self.used)
                self.sizes = resized(self.sizes, capacity, self.used)
            self.queue = grown(self.queue, queue, 0)
            self.touched = grown(self.touched, self.touched_count + 1, self.touched_count)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def add_tally(self, pool: int) -> bool:
        """Tally a kept pool of matches from now on, if it is not yet. False if memory has run out."""
        if self.tally_of[pool] != rows.NONE:
            return True
        tally, kind = self.tally_count, self.pools[pool].root_type
        if tally == self.tallies.shape[1] and not self._add_column():  # type: ignore[attr-defined]
            return False
        for c in range(self.used):
            self.tallies[c, tally] = 0
            if self.sizes[c] and self._node(self.anchors[c]) > 0:
                self._uproot(c)
        for slot in range(self.slots.used(kind)):
            if weight := self.weights.get(pool, slot):
                self.count_in(self.of(self.slots.owner(kind, slot)), tally, weight)
        self.tally_of[pool], self.tallied[tally] = tally, pool
        self.tally_count += 1
        return True

    def count_in(self, c: int, tally: int, change: int) -> None:
        self.tallies[c, tally] += change
        self.changes[c] = rows.CHANGED

    def _add_column(self) -> bool:
        try:
            tallies = longs(len(self.sizes), self.tally_count + 1)
            numpy_of(tallies)[: self.used, :-1] = numpy_of(self.tallies)[: self.used]
            self.tallies = tallies
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def drop_added_tallies(self) -> None:
        while self.tally_count > self.lasting_tallies:
            self.tally_count -= 1
            self.tally_of[self.tallied[self.tally_count]] = rows.NONE

    def allows_rings(self) -> bool:
        return self.linked_size == rows.HASH_MASK

    def allow_rings(self) -> None:
        """Make no more link-cut trees. If there have been some, the particles must be made afresh."""
        self.linked_size = rows.HASH_MASK

    def of(self, m: int) -> int:
        c = self.molecules.cells[m + rows.COMPLEX]
        return c if c >= rows.NONE else self.trees.expose(rows.NONE - c)

    def _node(self, m: int) -> int:
        """A molecule's node if that is above 0."""
        return rows.NONE - self.molecules.cells[m + rows.COMPLEX]

    def destroy(self, m: int) -> None:
        """End a molecule of a complex that has been closed, or is about to be."""
        if self._node(m) > 0:
            self.trees.destroy(self._node(m))
        self.molecules.destroy(m)

    def prefetch(self, c: int) -> None:
        libm.prefetch(self.sizes, c)
        libm.prefetch(self.anchors, c)

    def touch(self, c: int) -> None:
        """Note that the event in hand changes, makes or ends a complex."""
        for i in range(self.touched_count):
            if self.touched[i] == c:
                return
        if self.touched_count < len(self.touched) or self.reserve(0, 0):
            self.touched[self.touched_count] = c
            self.touched_count += 1

    def open(self, anchor: int, size: int) -> int:
        """A new complex, or NONE if memory has run out."""
        c = self.free
        if c != rows.NONE:
            self.free = self.anchors[c]
        elif self.used < len(self.sizes) or self.reserve(1, 0):
            c = self.used
            self.used += 1
        else:
            return rows.NONE
        self.anchors[c], self.sizes[c] = anchor, size
        self.count += 1
        self.touch(c)
        return c

    def close(self, c: int) -> None:
        self.anchors[c], self.sizes[c] = self.free, 0
        self.free = c
        self.count -= 1

    def merge(self, a: int, b: int) -> None:
        """Make one complex of those of two molecules, just before a bond joins them."""
        keep, drop = self.of(a), self.of(b)
        if keep == drop:
            return
        if self.sizes[keep] < self.sizes[drop]:
            keep, drop, a, b = drop, keep, b, a
        is_large = self.sizes[keep] + self.sizes[drop] > self.linked_size and not self.tally_count
        if is_large or self._node(a) > 0 or self._node(b) > 0:
            if not (self._plant(a, keep) and self._plant(b, drop)):
                return
            self.trees.link(self._node(a), self._node(b))
        elif self.sizes[drop] == 1:
            self.molecules.cells[b + rows.COMPLEX] = keep
        else:
            for i in range(self.molecules.walk(b)):
                self.molecules.cells[self.molecules.members[i] + rows.COMPLEX] = keep
        self.sizes[keep] += self.sizes[drop]
        if self.tally_count and self.changes[drop] != rows.EMPTY:
            for tally in range(self.tally_count):
                if moved := self.tallies[drop, tally]:
                    self.count_in(keep, tally, moved)
                    self.count_in(drop, tally, -moved)
        self.close(drop)

    def _plant(self, root: int, c: int) -> bool:
        """Make a link-cut tree of a molecule's complex, if it is none yet. False if memory has run out."""
        if self._node(root) < 0:
            size = self.molecules.walk(root)
            self.molecules.cells[root + rows.COMPLEX] = rows.NONE - self.trees.create(-1 - c)
            for i in range(size):
                m = self.molecules.members[i]
                for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                    far = self.molecules.cells[site]
                    if far and self._node(far) < 0:
                        self.molecules.cells[far + rows.COMPLEX] = rows.NONE - self.trees.create(self._node(m))
            if self.status.bits & rows.OUT_OF_MEMORY:
                return False
            for i in range(size - 1, 0, -1):
                node = self._node(self.molecules.members[i])
                self.trees.hang(node, self.trees.nodes[node, rows.ABOVE])
        return True

    def divide(self, a: int, b: int) -> None:
        """Follow the cut of a bond between two molecules."""
        if self._node(a) > 0:
            self._cut_tree(a, b)
        elif a != b and (self.sizes[self.of(a)] <= len(self.queue) or self.reserve(0, self.sizes[self.of(a)])):
            # Most cuts set one molecule free, which shows without a look at any other.
            if self.molecules.is_alone(b):
                self.queue[0] = b
                self._split_off(0, 1, a)
            elif self.molecules.is_alone(a):
                self.queue[0] = a
                self._split_off(0, 1, b)
            else:
                self._search(a, b)

    def _cut_tree(self, a: int, b: int) -> None:
        lower = self.trees.cut(self._node(a), self._node(b))
        if lower != self._node(b):
            a, b = b, a
        old, new = self.of(a), self.open(b, self.trees.nodes[lower, rows.BELOW])
        if new == rows.NONE:
            return
        self.trees.nodes[lower, rows.ABOVE] = -1 - new
        self.anchors[old] = a
        self.sizes[old] -= self.sizes[new]
        self._uproot_if_small(old)
        self._uproot_if_small(new)

    def _uproot_if_small(self, c: int) -> None:
        if 2 * self.sizes[c] <= self.linked_size:
            self._uproot(c)

    def _uproot(self, c: int) -> None:
        for i in range(self.molecules.walk(self.anchors[c])):
            self.trees.destroy(self._node(self.molecules.members[i]))
            self.molecules.cells[self.molecules.members[i] + rows.COMPLEX] = c

    def _search(self, a: int, b: int) -> None:
        """Search from both ends of the cut in turn, until they meet or one side is exhausted."""
        a_stamp, b_stamp = self.molecules.new_stamp(), self.molecules.new_stamp()
        # The two searches fill the queue from its two ends.
        a_done, a_end, b_done, b_end = 0, 1, len(self.queue) - 1, len(self.queue) - 2
        self.queue[a_done], self.queue[b_done] = a, b
        self.molecules.cells[a + rows.MARK], self.molecules.cells[b + rows.MARK] = a_stamp, b_stamp
        while True:
            a_end = self._spread(self.queue[a_done], a_stamp, b_stamp, a_end, 1)
            a_done += 1
            if a_end == rows.NONE:
                break
            if a_done == a_end:
                self._split_off(0, a_end, b)
                break
            b_end = self._spread(self.queue[b_done], b_stamp, a_stamp, b_end, -1)
            b_done -= 1
            if b_end == rows.NONE:
                break
            if b_done == b_end:
                self._split_off(b_end + 1, len(self.queue), a)
                break
        self.molecules.work += a_done

    def _spread(self, m: int, own: int, other: int, end: int, direction: int) -> int:
        """Queue the unseen neighbours of a molecule. Returns the queue's new end, or NONE if the searches meet."""
        last = m + self.kinds[self.molecules.cells[m + rows.TYPE]].length
        for site in range(m + rows.HEADER, last, 2):
            far = self.molecules.cells[site]
            if far and self.molecules.cells[far + rows.MARK] != own:
                if self.molecules.cells[far + rows.MARK] == other:
                    return rows.NONE
                self.molecules.cells[far + rows.MARK] = own
                self.queue[end] = far
                end += direction
        return end

    def _split_off(self, first: int, last: int, stays: int) -> None:
        old = self.molecules.cells[stays + rows.COMPLEX]
        new = self.open(self.queue[first], last - first)
        if new == rows.NONE:
            return
        self.anchors[old] = stays
        self.sizes[old] -= last - first
        for i in range(first, last):
            m = self.queue[i]
            self.molecules.cells[m + rows.COMPLEX] = new
            if self.tally_count and self.changes[old] != rows.EMPTY and self.molecules.is_particle(m):
                self._move_tallies(m, old, new)

    def _move_tallies(self, m: int, old: int, new: int) -> None:
        kind, slot = self.molecules.cells[m + rows.TYPE], self.molecules.cells[m + rows.SLOT]
        for i in range(self.kinds[kind].tallied, self.kinds[kind].tallied_end):
            self._move_tally(self.lists[i], slot, old, new)
        for tally in range(self.lasting_tallies, self.tally_count):
            if self.pools[self.tallied[tally]].root_type == kind:
                self._move_tally(self.tallied[tally], slot, old, new)

    def _move_tally(self, pool: int, slot: int, old: int, new: int) -> None:
        if weight := self.weights.get(pool, slot):
            self.count_in(old, self.tally_of[pool], -weight)
            self.count_in(new, self.tally_of[pool], weight)
