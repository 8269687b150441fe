"""Spots the species that are made again and again, however few of their copies exist at once."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Fingerprinter
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.tables import rows
from ahpp.tables.arrays import ints


class FrequentProducts:
    """Counts fingerprints in a small table, where rivals for a place wear each other down.

    It only nominates species, so a collision or a missed count does no harm.
    """

    SAVED = "table turn nominees largest"

    def __init__(
        self, molecules: Molecules, complexes: Complexes, fingerprinter: Fingerprinter, nominees: PackedComplexes
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.fingerprinter = fingerprinter
        self.nominees = nominees
        self.table = ints(0, 2)
        self.largest = 0
        self.enough = 0
        self.turn = 0

    def watch(self, largest: int, copies: int) -> None:
        """Nominate species of up to this size once about this many copies have been made."""
        self.largest, self.enough = largest, min(max(copies // rows.PRODUCT_STRIDE, 2), rows.HASH_MASK)
        self.table = ints(4096, 2)
        self.nominees.reserve(1 << 15)

    def note(self, c: int) -> None:
        """See a product that stays a particle."""
        if self.complexes.sizes[c] > self.largest:
            return
        self.turn += 1
        if self.turn < rows.PRODUCT_STRIDE:
            return
        self.turn = 0
        self.molecules.walk(self.complexes.anchors[c])
        fingerprint = self.fingerprinter.fingerprint()
        place = fingerprint & (len(self.table) - 1)
        if self.table[place, 1] == 0:
            self.table[place, 0] = fingerprint
        self.table[place, 1] += 1 if self.table[place, 0] == fingerprint else -1
        if self.table[place, 1] == self.enough:
            self.table[place, 1] = 0
            if self.nominees.pack():
                self.nominees.keep()

    def take(self) -> list[NDArray[np.int32]]:
        """The species nominated since the last call, some of them more than once."""
        return self.nominees.take()
