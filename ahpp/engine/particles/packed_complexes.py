"""Complexes packed into blocks of cells, and the exact test of whether two blocks are one species."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, grown, ints, numpy_of
from ahpp.tables.tables import Tables


class PackedComplexes:
    """Blocks lie end to end, and the space past `end` is scratch.

    A packed record's COMPLEX cell is scratch, its SLOT cell has its image during a comparison, and its MARK cell
    may have a colour.
    """

    SAVED = "cells end"

    def __init__(self, tables: Tables, molecules: Molecules, complexes: Complexes, status: Status) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.status = status
        self.kinds = tables.kinds
        self.sites = tables.sites
        self.cells = ints(0)
        self.end = 0
        self.a = 0
        self.b = 0
        self.budget = 0
        self.by_colour = False

    def clear(self) -> None:
        self.cells, self.end = ints(0), 0

    def reserve(self, cells: int) -> None:
        """Make the scratch space this long."""
        self.cells = grown(self.cells, self.end + cells, self.end)

    def listed_length(self) -> int:
        """The length of a block for the complex in `Molecules.members`."""
        length = rows.PACK_HEADER
        for i in range(self.molecules.member_count):
            length += self.kinds[self.molecules.cells[self.molecules.members[i] + rows.TYPE]].length
        return length

    def keep(self) -> int:
        """Keep the block in the scratch space, and return its start."""
        start = self.end
        self.end += self.cells[start + rows.PACK_LENGTH]
        return start

    def store(self, block: NDArray[np.int32]) -> int:
        self.reserve(len(block))
        for i in range(len(block)):
            self.cells[self.end + i] = block[i]
        return self.keep()

    def block(self, start: int) -> NDArray[np.int32]:
        return numpy_of(self.cells)[start : start + self.cells[start + rows.PACK_LENGTH]].copy()

    def take(self) -> list[NDArray[np.int32]]:
        """All the blocks, whose space is then free again."""
        blocks, start = [], 0
        while start < self.end:
            blocks.append(self.block(start))
            start += self.cells[start + rows.PACK_LENGTH]
        self.end = 0
        return blocks

    def size(self, start: int) -> int:
        """The number of molecules in a block."""
        return self.cells[start + rows.PACK_SIZE]

    def paint(self, colours: Ints) -> None:
        """Give each record of the block in the scratch space its colour."""
        record = self.end + rows.PACK_HEADER
        for i in range(self.size(self.end)):
            self.cells[record + rows.MARK] = colours[i]
            record += self.length_of(record)

    def pack(self) -> bool:
        """Write the listed complex to the scratch space, in the order of the list. False if it does not fit."""
        length = rows.PACK_HEADER
        for i in range(self.molecules.member_count):
            m = self.molecules.members[i]
            self.molecules.cells[m + rows.MARK] = -length
            length += self.kinds[self.molecules.cells[m + rows.TYPE]].length
        if length > len(self.cells) - self.end:
            return False
        self.cells[self.end + rows.PACK_LENGTH] = length
        self.cells[self.end + rows.PACK_SIZE] = self.molecules.member_count
        for i in range(self.molecules.member_count):
            m = self.molecules.members[i]
            record = self.end - self.molecules.cells[m + rows.MARK]
            self.cells[record + rows.TYPE] = self.molecules.cells[m + rows.TYPE]
            for offset in range(rows.HEADER, self.length_of(record), 2):
                far = self.molecules.cells[m + offset]
                self.cells[record + offset] = -self.molecules.cells[far + rows.MARK] if far else 0
                self.cells[record + offset + 1] = self.molecules.cells[m + offset + 1]
        return True

    def unpack(self, start: int) -> int:
        """Make a complex from a block, and return its first molecule, or 0 if memory has run out.

        No pool counts it yet.
        """
        first = start + rows.PACK_HEADER
        last = start + self.cells[start + rows.PACK_LENGTH]
        record = first
        while record < last:
            self.cells[record + rows.COMPLEX] = self.molecules.create(self.cells[record + rows.TYPE])
            if not self.cells[record + rows.COMPLEX]:
                return 0
            record += self.length_of(record)
        anchor = self.cells[first + rows.COMPLEX]
        c = self.complexes.open(anchor, self.cells[start + rows.PACK_SIZE])
        if self.status.bits & rows.OUT_OF_MEMORY:
            return 0
        record = first
        while record < last:
            m = self.cells[record + rows.COMPLEX]
            self.molecules.cells[m + rows.COMPLEX] = c
            for offset in range(rows.HEADER, self.length_of(record), 2):
                far = self.cells[record + offset]
                self.molecules.cells[m + offset] = self.cells[start + far + rows.COMPLEX] if far else 0
                self.molecules.cells[m + offset + 1] = self.cells[record + offset + 1]
            record += self.length_of(record)
        return anchor

    def unpack_copy(self, block: NDArray[np.int32]) -> int:
        """The same for a block from elsewhere, which is not kept."""
        start = self.store(block)
        self.end = start
        return self.unpack(start)

    def length_of(self, record: int) -> int:
        return self.kinds[self.cells[record + rows.TYPE]].length

    def lies_on(self, start: int, root: int) -> bool:
        """Whether a block is, site for site, the complex of equal size that has this molecule for its first.

        That is how most copies of a species lie, and it needs no search. The block must be in the order of a walk.
        """
        record, reached = start + rows.PACK_HEADER, rows.PACK_HEADER
        self.cells[record + rows.SLOT] = root
        while record < start + self.cells[start + rows.PACK_LENGTH]:
            m = self.cells[record + rows.SLOT]
            if self.molecules.cells[m + rows.TYPE] != self.cells[record + rows.TYPE]:
                return False
            for offset in range(rows.HEADER, self.length_of(record), 2):
                if self.cells[record + offset + 1] != self.molecules.cells[m + offset + 1]:
                    return False
                far = self.cells[record + offset]
                if far > reached:
                    self.cells[start + far + rows.SLOT], reached = self.molecules.cells[m + offset], far
                elif far and self.cells[start + far + rows.SLOT] != self.molecules.cells[m + offset]:
                    return False
            record += self.length_of(record)
        return True

    def same(self, start: int, by_colour: bool) -> bool:
        """Whether a block is isomorphic to the one in the scratch space.

        Without colours the search may give up, which it shows by leaving `budget` negative.
        """
        self.a, self.b, self.by_colour = start, self.end, by_colour
        self.budget = 16 * self.cells[start + rows.PACK_SIZE] + 64
        length = self.cells[start + rows.PACK_LENGTH]
        if length != self.cells[self.b + rows.PACK_LENGTH]:
            return False
        self._clear_images(self.a, length)
        self._clear_images(self.b, length)
        n = rows.PACK_HEADER
        while n < length:
            if self._try(rows.PACK_HEADER, n):
                return True
            n += self.length_of(self.b + n)
        return False

    def _clear_images(self, start: int, length: int) -> None:
        record = start + rows.PACK_HEADER
        while record < start + length:
            self.cells[record + rows.SLOT] = 0
            record += self.length_of(record)

    def _try(self, m: int, n: int) -> bool:
        """Whether the map so far, with molecule m of block a on molecule n of block b, extends to all of a."""
        if (
            self.cells[self.b + n + rows.SLOT]
            or self.cells[self.a + m + rows.TYPE] != self.cells[self.b + n + rows.TYPE]
        ):
            return False
        if self.by_colour:
            if self.cells[self.a + m + rows.MARK] != self.cells[self.b + n + rows.MARK]:
                return False
        else:
            self.budget -= 1
            if self.budget < 0:
                return False
        self.cells[self.a + m + rows.SLOT], self.cells[self.b + n + rows.SLOT] = n, m
        if self._agree(m, n) and self._extend(m + self.length_of(self.a + m)):
            return True
        self.cells[self.a + m + rows.SLOT], self.cells[self.b + n + rows.SLOT] = 0, 0
        return False

    def _extend(self, m: int) -> bool:
        if m == self.cells[self.a + rows.PACK_LENGTH]:
            return True
        # Records are in the order of a walk, so each has a neighbour that is already mapped.
        site = self.a + m + rows.HEADER
        while not 0 < self.cells[site] < m:
            site += 2
        parent = self.b + self.cells[self.a + self.cells[site] + rows.SLOT]
        alike = self._site(parent, self.cells[site + 1] >> rows.HALF)
        for other in range(parent + self.sites[alike].first, parent + self.sites[alike].last, 2):
            if self.cells[other] and self._try(m, self.cells[other]):
                return True
        return False

    def _agree(self, m: int, n: int) -> bool:
        """Whether two molecules have the same sites, up to the order of identical ones, as far as the map goes."""
        for offset in range(rows.HEADER, self.length_of(self.a + m), 2):
            alike = self.sites[self._site(self.a + m, offset)]
            looks, partner = self._looks(self.a, m + offset), self._partner(self.a, m + offset)
            balance = 0
            for other in range(alike.first, alike.last, 2):
                if other == offset or (
                    self._looks(self.a, m + other) == looks and self._partner(self.a, m + other) == partner
                ):
                    balance += 1
                if self._looks(self.b, n + other) == looks and self._partner(self.b, n + other) == partner:
                    balance -= 1
            if balance:
                return False
        return True

    def _site(self, record: int, offset: int) -> int:
        return self.kinds[self.cells[record + rows.TYPE]].sites + (offset >> 1)

    def _looks(self, start: int, site: int) -> int:
        """A site's state and its partner site's kind and state, as one number."""
        far, detail = self.cells[start + site], self.cells[start + site + 1]
        looks = 0
        if far:
            offset = detail >> rows.HALF
            looks = self.sites[self._site(start + far, offset)].kind + 1
            looks = (looks << rows.HALF) | (self.cells[start + far + offset + 1] & rows.STATE_MASK)
        return (looks << rows.HALF) | (detail & rows.STATE_MASK)

    def _partner(self, start: int, site: int) -> int:
        """A site's partner as a molecule of block a, or 0 if it has none that is mapped."""
        far = self.cells[start + site]
        image = self.cells[start + far + rows.SLOT] if far else 0
        return far if image and start == self.a else image
