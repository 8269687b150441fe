"""Complexes entering and leaving the pools."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.matching.facts import Facts
from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.gel_pools import GelPools
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.matching.rechecks import Rechecks
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Fingerprinter
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, ints, numpy_of
from ahpp.tables.tables import Tables


class ParticleUpdates:
    """Every change to the particles is `open`, some edits, and `settle`, which leaves all pools current."""

    SAVED = "peak"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        facts: Facts,
        rechecks: Rechecks,
        molecule_pools: MoleculePools,
        complex_pools: ComplexPools,
        feature_pools: FeaturePools,
        gel_pools: GelPools,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.facts = facts
        self.rechecks = rechecks
        self.molecule_pools = molecule_pools
        self.complex_pools = complex_pools
        self.feature_pools = feature_pools
        self.gel_pools = gel_pools
        self.status = status
        self.scopes = tables.scopes
        self.measured = self.scopes[rows.KEPT].measures < self.scopes[rows.KEPT].measures_end
        self.classified = len(tables.classifiers) > 0
        self.peak = 0

    def open(self, c: int) -> None:
        """Announce that a complex of particles is about to change."""
        self.complexes.prefetch(c)
        self.complexes.touch(c)
        if self.complex_pools.is_incremental:
            self.complex_pools.forget(c)
        if self.classified:
            self.feature_pools.enter(c, -1)

    def discard(self, c: int) -> None:
        """End a complex that is open, or new."""
        self.molecules.walk(self.complexes.anchors[c])
        self.discard_listed(c)

    def discard_listed(self, c: int) -> None:
        for i in range(self.molecules.member_count):
            m = self.molecules.members[i]
            if self.molecules.is_particle(m):
                self._withdraw(m)
            self.complexes.destroy(m)
        self.complexes.close(c)

    def _admit(self, m: int) -> None:
        self.molecules.toggle_particle(m)
        self.facts.admit(m)
        if self.rechecks.is_needed:
            self.rechecks.admit(m)

    def _withdraw(self, m: int) -> None:
        self.molecule_pools.drop_rates(m)
        self.facts.withdraw(m)
        if self.rechecks.is_needed:
            self.rechecks.withdraw(m)
        self.molecules.toggle_particle(m)

    def discard_newborn(self) -> None:
        """They must be bound to no particle. They go in reverse, so a mere look leaves the free lists as they were."""
        if self.status.bits & rows.OUT_OF_MEMORY:
            return
        for i in range(self.molecules.born_count):
            c = self.complexes.of(self.molecules.born[i])
            if c != rows.NONE and self.complexes.sizes[c]:
                self.complexes.close(c)
        for i in range(self.molecules.born_count - 1, -1, -1):
            if self.molecules.cells[self.molecules.born[i] + rows.COMPLEX] != rows.NONE:
                self.complexes.destroy(self.molecules.born[i])

    def settle(self) -> None:
        if self.status.bits & rows.OUT_OF_MEMORY:
            return
        for i in range(self.molecules.born_count):
            m = self.molecules.born[i]
            if self.molecules.cells[m + rows.COMPLEX] != rows.NONE:
                self._admit(m)
        self.molecules.born_count = 0
        if self.molecule_pools.unrated_count:
            self.molecule_pools.rerate()
        for i in range(self.complexes.touched_count):
            c = self.complexes.touched[i]
            if self.measured and (self.complex_pools.restless or self.complexes.changes[c] == rows.CHANGED):
                self.complex_pools.measure(c)
            if self.gel_pools.count:
                self.gel_pools.update(c)
            if self.classified and self.complexes.sizes[c]:
                self.feature_pools.enter(c, 1)
        self.complexes.touched_count = 0
        self.peak = max(self.peak, self.molecules.count)

    def add(self, packed: PackedComplexes, start: int, copies: int) -> None:
        """Make particles from a block."""
        for _ in range(copies):
            if not packed.unpack(start):
                return
            self.settle()

    def remove(self, chosen: Ints) -> None:
        for i in range(len(chosen)):
            if self.status.bits & rows.OUT_OF_MEMORY:
                return
            self.open(chosen[i])
            self.discard(chosen[i])
            self.settle()

    def pack(self, packed: PackedComplexes, chosen: Ints) -> NDArray[np.int32]:
        """Copy complexes to blocks, and return their starts."""
        starts = ints(len(chosen))
        for i in range(len(chosen)):
            self.molecules.walk(self.complexes.anchors[chosen[i]])
            packed.reserve(packed.listed_length())
            packed.pack()
            starts[i] = packed.keep()
        return numpy_of(starts)

    def unpack(self, packed: PackedComplexes, starts: Ints) -> None:
        for i in range(len(starts)):
            self.add(packed, starts[i], 1)

    def fingerprints(self, fingerprinter: Fingerprinter, chosen: Ints) -> NDArray[np.int32]:
        found = ints(len(chosen))
        for i in range(len(chosen)):
            self.molecules.walk(self.complexes.anchors[chosen[i]])
            found[i] = fingerprinter.fingerprint()
        return numpy_of(found)
