"""A numbered set of species, in which a complex is looked up by its fingerprint and confirmed by an exact match."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Fingerprinter
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, ints, numpy_of, resized


class Catalog:
    SAVED = "starts fingerprints table glances has_size count longest largest packed"

    def __init__(
        self, molecules: Molecules, complexes: Complexes, fingerprinter: Fingerprinter, packed: PackedComplexes
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.fingerprinter = fingerprinter
        self.packed = packed
        self.starts = ints(8)
        self.fingerprints = ints(8)
        self.table = ints(32)  # Open addressing; holds a species' number plus 1.
        self.has_size = ints(rows.LARGEST_SPECIES + 1)
        self.glances = ints(rows.GLANCE_WORDS)  # A bit for the glance at each molecule of each species.
        self.count = 0
        self.longest = 0
        self.largest = 0
        self.fingerprint = 0

    def could_hold(self, size: int) -> bool:
        return size <= self.largest and self.has_size[size] != 0

    def could_have(self, m: int, size: int) -> bool:
        """False if no species of this size has such a molecule. Most complexes are thus told apart with no walk."""
        glance = self.fingerprinter.glance(self.molecules.cells, m, size)
        return self.glances[glance >> 4 & rows.GLANCE_WORDS - 1] >> (glance & 15) & 1 != 0

    def find(self, anchor: int) -> int:
        """The species of a complex, or NONE. The complex stays listed."""
        size = self.molecules.walk(anchor)
        if size > rows.LARGEST_SPECIES:
            return rows.NONE
        self.fingerprint = self.fingerprinter.fingerprint()
        is_packed = False
        place = self.fingerprint & (len(self.table) - 1)
        while self.table[place]:
            species = self.table[place] - 1
            start = self.starts[species]
            if self.fingerprints[species] == self.fingerprint and self.packed.size(start) == size:
                if self._lies_plainly(start):
                    return species
                # The scratch space holds the longest species, so what does not fit there is none of them.
                if not (is_packed or self.packed.pack()):
                    return rows.NONE
                is_packed = True
                if self._confirm(start):
                    return species
            place = (place + 1) & (len(self.table) - 1)
        return rows.NONE

    def _lies_plainly(self, start: int) -> bool:
        """Trying each molecule as the first could take the square of their number, so this is for small complexes."""
        for i in range(self.molecules.member_count if self.molecules.member_count <= 32 else 0):
            if self.packed.lies_on(start, self.molecules.members[i]):
                return True
        return False

    def _confirm(self, start: int) -> bool:
        if self.packed.same(start, False):
            return True
        if self.packed.budget >= 0:
            return False
        self._paint()
        return self.packed.same(start, True)

    def _paint(self) -> None:
        """Give the scratch block colours fine enough that a search among identical branches need not guess."""
        self.fingerprinter.refine(min(self.molecules.member_count - 1, 32))
        self.packed.paint(self.fingerprinter.values)

    def intern(self, anchor: int) -> int:
        """The species of a complex, which gets the next number if it is new. NONE if it is too large to have one."""
        species = self.find(anchor)
        if species != rows.NONE or self.molecules.member_count > rows.LARGEST_SPECIES:
            return species
        self.packed.reserve(self.packed.listed_length())
        self.packed.pack()
        self._paint()
        return self._enter(self.packed.keep(), self.fingerprint)

    def far_end(self, anchor: int) -> int:
        """A molecule from which to list a complex. Two long chains are compared in linear time only from an end."""
        size = self.molecules.walk(anchor)
        return self.molecules.members[size - 1]

    def identify(self, chosen: Ints, extend: bool) -> NDArray[np.int32]:
        """The species of each complex. Those that the catalog lacks are added to it, or else are NONE."""
        found = ints(len(chosen))
        for i in range(len(chosen)):
            anchor = self.complexes.anchors[chosen[i]]
            found[i] = self.intern(anchor) if extend else self.find(anchor)
        return numpy_of(found)

    def retain(self, kept: list[int]) -> None:
        """Forget all other species, and number these afresh in this order."""
        entries = [(self.block(species), self.fingerprints[species]) for species in kept]
        self.packed.clear()
        self.table, self.glances, self.has_size = ints(32), ints(rows.GLANCE_WORDS), ints(rows.LARGEST_SPECIES + 1)
        self.count = self.longest = self.largest = 0
        for block, fingerprint in entries:
            self._enter(self.packed.store(block), fingerprint)

    def block(self, species: int) -> NDArray[np.int32]:
        return self.packed.block(self.starts[species])

    def unpack(self, species: int) -> int:
        """Make a copy of a species, which no pool counts yet. Returns its anchor, or 0 if memory has run out."""
        return self.packed.unpack(self.starts[species])

    def size(self, species: int) -> int:
        return self.packed.size(self.starts[species])

    def sizes(self) -> NDArray[np.int32]:
        """The number of molecules in each species."""
        return numpy_of(self.packed.cells)[numpy_of(self.starts)[: self.count] + rows.PACK_SIZE]

    def _enter(self, start: int, fingerprint: int) -> int:
        species = self.count
        if species == len(self.starts):
            self.fingerprints = resized(self.fingerprints, 2 * species, species)
            self.starts = resized(self.starts, 2 * species, species)
        self.starts[species], self.fingerprints[species] = start, fingerprint
        size = self.packed.size(start)
        self.packed.reserve(max(self.longest, self.packed.cells[start + rows.PACK_LENGTH]))
        self.has_size[size] = 1
        record = start + rows.PACK_HEADER
        for _ in range(size):
            glance = self.fingerprinter.glance(self.packed.cells, record, size)
            self.glances[glance >> 4 & rows.GLANCE_WORDS - 1] |= 1 << (glance & 15)
            record += self.packed.length_of(record)
        self.largest = max(self.largest, size)
        self.longest = max(self.longest, self.packed.cells[start + rows.PACK_LENGTH])
        if 4 * (species + 1) > len(self.table):
            self.table = ints(4 * len(self.table))
            for other in range(species):
                self._place(other)
        self.count += 1
        self._place(species)
        return species

    def _place(self, species: int) -> None:
        place = self.fingerprints[species] & (len(self.table) - 1)
        while self.table[place]:
            place = (place + 1) & (len(self.table) - 1)
        self.table[place] = species + 1
