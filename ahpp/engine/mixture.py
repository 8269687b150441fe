"""The state of a run as a multiset of species, each held as particles or as a population."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import rows
from ahpp.engine.arrays import numpy_of, view
from ahpp.engine.catalog import Catalog
from ahpp.engine.layout import Block
from ahpp.engine.lowering import Lowered
from ahpp.engine.machine import Machine
from ahpp.engine.packs import Packs
from ahpp.engine.room import Room
from ahpp.engine.roster import Roster
from ahpp.errors import SimulationError

MOST_CACHE_WORDS = 1 << 21
MOST_COPIES = 1 << 62
BATCH = 1 << 16  # Molecules made between two chances to see a signal.
Ids = NDArray[np.int32]


def size_of(block: Block) -> int:
    return int(block[rows.PACK_SIZE])


class Mixture:
    """Promotion and demotion change how the multiset is held, and never what it is."""

    def __init__(self, lowered: Lowered, parameters: Mapping[str, float], generator: np.random.Generator) -> None:
        self.machine = Machine(lowered, parameters, generator)
        self.room = Room(self.machine)
        self.roster = Roster(self.machine, self.room)
        self.scratch = Packs(self.machine.complexes)
        self.layout = lowered.layout
        self.roster.install()

    def serve(self) -> None:
        """Give the loop whatever it stopped for."""
        machine = self.machine
        if machine.alarm.bits:
            machine.raise_failures()
            if machine.alarm.bits & rows.NEEDS_ROOM:
                self.room.make()
            if machine.alarm.bits & rows.NEEDS_CLASSES:
                self.roster.add_classes()
            if machine.alarm.bits & rows.NEEDS_CACHE:
                machine.alarm.bits &= ~rows.NEEDS_CACHE
                if len(machine.outcomes.records) < MOST_CACHE_WORDS:
                    machine.outcomes.grow(2 * len(machine.outcomes.records))
                else:
                    machine.outcomes.clear(MOST_CACHE_WORDS)

    def bind(self, parameters: Mapping[str, float]) -> None:
        self.machine.bind(parameters)
        if any(pool.real for pool in self.machine.lowered.pools.rows):
            self.repack()
            self.roster.rematch()

    def sample(self) -> NDArray[np.float64]:
        """The values of the observables and functions. This leaves no trace in the trajectory."""
        machine, passive = self.machine, self.roster.passive
        if len(passive):
            lumped = self.counts() @ self.roster.passive_weights
            numpy_of(machine.ledger.particles)[passive] = machine.survey.sample()[passive] + lumped
        machine.calculator.registers[rows.TIME] = machine.loop.time
        machine.calculator.run(machine.lowered.sample)
        return numpy_of(machine.calculator.registers)[machine.lowered.outputs]

    def counts(self) -> NDArray[np.int64]:
        """The count of each population."""
        return numpy_of(self.machine.populations.counts)

    def complexes(self, smallest: int = 1, largest: int = rows.HASH_MASK) -> Ids:
        """The complexes of particles with sizes in a range."""
        sizes = numpy_of(self.machine.complexes.sizes)[: self.machine.complexes.used]
        return np.flatnonzero((sizes >= smallest) & (sizes <= largest)).astype(np.int32)

    def new_catalog(self) -> Catalog:
        return Catalog(self.machine.complexes, self.machine.colours)

    def look_up(self, catalog: Catalog, block: Block, *, extend: bool = False) -> int:
        """The number of a species in a catalog, or NONE."""
        if size_of(block) > (rows.LARGEST_SPECIES if extend else catalog.largest):
            return rows.NONE
        self.room.fit(size_of(block))
        self.scratch.end = 0
        anchor = self.scratch.unpack(self.scratch.store(block))
        species = catalog.intern(anchor) if extend else catalog.find(anchor)
        self.machine.particles.discard_newborn()
        self.machine.particles.settle()
        return species

    def promote(self, blocks: Sequence[Block], candidates: Ids | None = None) -> list[int]:
        """Lump species and gather their particles, which must all be among the candidates. Returns their numbers."""
        machine = self.machine
        for block in blocks:
            if size_of(block) > rows.LARGEST_SPECIES:
                raise SimulationError(f"a species of more than {rows.LARGEST_SPECIES} molecules cannot be a population")
        species = [self.look_up(machine.catalog, block, extend=True) for block in blocks]
        if candidates is None:
            self._allow_for_rings(blocks)
        machine.populations.extend(machine.catalog.count)
        self.roster.match_new()
        if candidates is None:
            candidates = self.complexes(largest=machine.catalog.largest)
        if len(candidates):
            found = machine.particles.identify(machine.catalog, view(candidates, np.int32), False)
            machine.particles.remove(view(candidates[found != rows.NONE], np.int32))
            self.counts()[:] += np.bincount(found[found != rows.NONE], minlength=machine.catalog.count)
        self.roster.install()
        return species

    def demote(self, species: Sequence[int]) -> None:
        """Turn populations back into particles. The others are renumbered."""
        catalog = self.machine.catalog
        copies = [(catalog.block(each), int(self.counts()[each])) for each in species]
        self.roster.retain(sorted(set(range(catalog.count)) - set(species)))
        self.add_particles(copies)

    def add_particles(self, copies: Sequence[tuple[Block, int]]) -> None:
        """Add copies of species that are not lumped."""
        copies = [(block, count) for block, count in copies if count]
        if not copies:
            return
        self._allow_for_rings([block for block, _ in copies])
        self.room.require(sum(len(block) * n for block, n in copies), sum(size_of(block) * n for block, n in copies))
        self.room.make(np.sum([self.layout.composition(block) * count for block, count in copies], axis=0))
        packs = Packs(self.machine.complexes)
        for block, count in copies:
            start, batch = packs.store(block), BATCH // size_of(block) + 1
            for done in range(0, count, batch):
                self.machine.particles.add(packs, start, min(batch, count - done))
        self.serve()

    def _allow_for_rings(self, blocks: Sequence[Block]) -> None:
        """Link-cut trees cannot hold a ring, which a seed may have though no rule could close it."""
        complexes = self.machine.complexes
        if complexes.linked_size < rows.HASH_MASK and any(map(self.layout.has_ring, blocks)):
            complexes.linked_size = rows.HASH_MASK
            if complexes.trees.used > 1:
                self.repack()

    def copies_of(self, block: Block) -> Ids:
        """The complexes of particles that are copies of a species."""
        candidates = self.complexes(size_of(block), size_of(block))
        if len(candidates) and size_of(block) > rows.LARGEST_SPECIES:
            raise SimulationError(
                f"copies of a species of more than {rows.LARGEST_SPECIES} molecules cannot be counted"
            )
        catalog = self.new_catalog()
        self.look_up(catalog, block, extend=True)
        return candidates[self.machine.particles.identify(catalog, view(candidates, np.int32), False) != rows.NONE]

    def amount(self, block: Block) -> int:
        species = self.look_up(self.machine.catalog, block)
        return len(self.copies_of(block)) if species == rows.NONE else int(self.counts()[species])

    def add(self, copies: Sequence[tuple[Block, int]]) -> None:
        rest = []
        for block, count in copies:
            species = self.look_up(self.machine.catalog, block)
            if species == rows.NONE:
                rest.append((block, count))
            elif int(self.counts()[species]) + count > MOST_COPIES:
                raise SimulationError(f"{self.layout.decode(block)} would have more than {MOST_COPIES} copies")
            else:
                self.counts()[species] += count
        self.roster.install()
        self.add_particles(rest)

    def remove(self, block: Block, count: int) -> None:
        species = self.look_up(self.machine.catalog, block)
        if species == rows.NONE:
            self.machine.particles.remove(view(self.copies_of(block)[:count], np.int32))
        else:
            self.counts()[species] -= count
            self.roster.install()

    def populations(self) -> Iterator[tuple[Block, int]]:
        return ((self.machine.catalog.block(species), count) for species, count in enumerate(self.counts().tolist()))

    def species(self) -> Iterator[tuple[Block, int]]:
        """Every species present, with its count. Complexes too large to compare are listed one by one."""
        yield from ((block, count) for block, count in self.populations() if count)
        particles, catalog = self.machine.particles, self.new_catalog()
        found = particles.identify(catalog, view(self.complexes(largest=rows.LARGEST_SPECIES), np.int32), True)
        yield from ((catalog.block(species), count) for species, count in enumerate(np.bincount(found).tolist()))
        packs = Packs(self.machine.complexes)
        for start in particles.pack(packs, view(self.complexes(rows.LARGEST_SPECIES + 1), np.int32)):
            yield packs.block(start), 1

    def repack(self) -> None:
        """Make the particles afresh, in arrays no larger than they need."""
        particles, chosen = self.machine.particles, view(self.complexes(), np.int32)
        packs, counts = Packs(self.machine.complexes), self.room.counts()
        starts = particles.pack(packs, chosen)
        particles.remove(chosen)
        self.room.release()
        self.room.make(counts)
        particles.unpack(packs, view(starts, np.int32))
        self.serve()
