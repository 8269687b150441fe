"""The state of a run as a multiset of species, each held as particles or as a population."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.engine.parts import WAY_OUT, Parts
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.species_matches import SpeciesMatches
from ahpp.engine.support.memory import available_bytes
from ahpp.errors import SimulationError
from ahpp.lowering import Lowered
from ahpp.tables import rows
from ahpp.tables.arrays import MOST_PLACES, numpy_of, view
from ahpp.tables.layout import Block

MOST_CACHE_WORDS = 1 << 21
MOST_COPIES = 1 << rows.COUNT_BITS
BATCH = 1 << 16  # Molecules made between two chances to see a signal.
Ids = NDArray[np.int32]


def size_of(block: Block) -> int:
    return int(block[rows.PACK_SIZE])


def _require_memory(cells: int, molecules: int, growth: float = 1) -> None:
    """Stop with a message if this many molecules, in this many cells, would not fit in memory."""
    wanted = 8 * cells * growth
    available = available_bytes() if wanted > 1 << 26 else None
    if cells > MOST_PLACES or (available is not None and wanted > available):
        raise SimulationError(
            f"{molecules:,} particles need about {wanted / 1e9:,.1f} GB, which is too much; {WAY_OUT}"
        )


class Mixture:
    """Promotion and demotion change how the multiset is held, and never what it is."""

    def __init__(self, lowered: Lowered, parameters: Mapping[str, float], generator: np.random.Generator) -> None:
        self.parts = Parts(lowered, parameters, generator)
        self.species_matches = SpeciesMatches(self.parts)
        self.scratch = PackedComplexes(self.parts.complexes)
        self.layout = lowered.layout
        self.species_matches.install()

    def serve(self) -> None:
        """Give the loop whatever it stopped for."""
        parts = self.parts
        if parts.status.bits:
            parts.raise_failures()
            if parts.status.bits & rows.HAS_GROWN:
                parts.status.bits &= ~rows.HAS_GROWN
                _require_memory(parts.molecules.end, parts.molecules.count, 1.5)
            if parts.status.bits & rows.NEEDS_CLASSES:
                self.species_matches.add_classes()
            if parts.status.bits & rows.NEEDS_CACHE:
                parts.status.bits &= ~rows.NEEDS_CACHE
                if len(parts.cache.records) < MOST_CACHE_WORDS:
                    parts.cache.grow(2 * len(parts.cache.records))
                else:
                    parts.cache.clear(MOST_CACHE_WORDS)

    def bind(self, parameters: Mapping[str, float]) -> None:
        self.parts.bind(parameters)
        if any(pool.real for pool in self.parts.lowered.pools.rows):
            self.repack()
            self.species_matches.rematch()

    def sample(self) -> NDArray[np.float64]:
        """The values of the observables and functions. This leaves no trace in the trajectory."""
        parts, passive = self.parts, self.species_matches.passive
        parts.require_whole()
        if len(passive):
            lumped = self.counts() @ self.species_matches.passive_weights
            with parts.growing():
                numpy_of(parts.totals.particles)[passive] = parts.complex_pools.sample()[passive] + lumped
        parts.calculator.registers[rows.TIME] = parts.loop.time
        parts.calculator.run(parts.lowered.sample)
        return numpy_of(parts.calculator.registers)[parts.lowered.outputs]

    def counts(self) -> NDArray[np.int64]:
        """The count of each population."""
        return numpy_of(self.parts.populations.counts)

    def complexes(self, smallest: int = 1, largest: int = rows.HASH_MASK) -> Ids:
        """The complexes of particles with sizes in a range."""
        self.parts.require_whole()
        sizes = numpy_of(self.parts.complexes.sizes)[: self.parts.complexes.used]
        return np.flatnonzero((sizes >= smallest) & (sizes <= largest)).astype(np.int32)

    def new_catalog(self) -> Catalog:
        return Catalog(self.parts.complexes, self.parts.fingerprinter)

    def look_up(self, catalog: Catalog, block: Block, *, extend: bool = False) -> int:
        """The number of a species in a catalog, or NONE."""
        if size_of(block) > (rows.LARGEST_SPECIES if extend else catalog.largest):
            return rows.NONE
        self.scratch.end = 0
        anchor = self.scratch.unpack(self.scratch.store(block))
        self.parts.require_whole()
        species = catalog.intern(anchor) if extend else catalog.find(anchor)
        self.parts.particles.discard_newborn()
        self.parts.particles.settle()
        return species

    def promote(self, blocks: Sequence[Block], candidates: Ids | None = None) -> list[int]:
        """Lump species and gather their particles, which must all be among the candidates. Returns their numbers."""
        parts = self.parts
        for block in blocks:
            if size_of(block) > rows.LARGEST_SPECIES:
                raise SimulationError(f"a species of more than {rows.LARGEST_SPECIES} molecules cannot be a population")
        species = [self.look_up(parts.catalog, block, extend=True) for block in blocks]
        if candidates is None:
            self._allow_for_rings(blocks)
        parts.populations.extend(parts.catalog.count)
        self.species_matches.match_new()
        if candidates is None:
            candidates = self.complexes(largest=parts.catalog.largest)
        if len(candidates):
            found = parts.particles.identify(parts.catalog, view(candidates, np.int32), False)
            parts.particles.remove(view(candidates[found != rows.NONE], np.int32))
            self.counts()[:] += np.bincount(found[found != rows.NONE], minlength=parts.catalog.count)
        self.species_matches.install()
        return species

    def demote(self, species: Sequence[int]) -> None:
        """Turn populations back into particles. The others are renumbered."""
        catalog = self.parts.catalog
        copies = [(catalog.block(each), int(self.counts()[each])) for each in species]
        self.species_matches.retain(sorted(set(range(catalog.count)) - set(species)))
        self.add_particles(copies)

    def add_particles(self, copies: Sequence[tuple[Block, int]]) -> None:
        """Add copies of species that are not lumped."""
        copies = [(block, count) for block, count in copies if count]
        if not copies:
            return
        self._allow_for_rings([block for block, _ in copies])
        molecules = self.parts.molecules
        _require_memory(
            molecules.end + sum(len(block) * n for block, n in copies),
            molecules.count + sum(size_of(block) * n for block, n in copies),
        )
        by_type = np.sum([self.layout.composition(block) * count for block, count in copies], axis=0)
        self._reserve(by_type, sum(count for _, count in copies))
        packed = PackedComplexes(self.parts.complexes)
        for block, count in copies:
            start, batch = packed.store(block), BATCH // size_of(block) + 1
            for done in range(0, count, batch):
                self.parts.particles.add(packed, start, min(batch, count - done))
                self.parts.require_whole()
        self.serve()

    def _reserve(self, by_type: NDArray[np.int64], complexes: int) -> None:
        """Stores that are told what is coming grow once, and so need no second copy of what they then hold."""
        parts = self.parts
        parts.molecules.reserve(int(by_type.sum()), int(by_type @ np.array(self.layout.lengths, np.int64)))
        parts.status.bits &= ~rows.HAS_GROWN
        parts.complexes.reserve(complexes, 0)
        parts.slots.reserve(view(by_type, np.int64))

    def _allow_for_rings(self, blocks: Sequence[Block]) -> None:
        """Link-cut trees cannot hold a ring, which a seed may have though no rule could close it."""
        complexes = self.parts.complexes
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
        return candidates[self.parts.particles.identify(catalog, view(candidates, np.int32), False) != rows.NONE]

    def amount(self, block: Block) -> int:
        species = self.look_up(self.parts.catalog, block)
        return len(self.copies_of(block)) if species == rows.NONE else int(self.counts()[species])

    def add(self, copies: Sequence[tuple[Block, int]]) -> None:
        rest = []
        for block, count in copies:
            species = self.look_up(self.parts.catalog, block)
            if species == rows.NONE:
                rest.append((block, count))
            elif int(self.counts()[species]) + count > MOST_COPIES:
                raise SimulationError(f"{self.layout.decode(block)} would have more than {MOST_COPIES} copies")
            else:
                self.counts()[species] += count
        self.species_matches.install()
        self.add_particles(rest)

    def remove(self, block: Block, count: int) -> None:
        species = self.look_up(self.parts.catalog, block)
        if species == rows.NONE:
            self.parts.particles.remove(view(self.copies_of(block)[:count], np.int32))
        else:
            self.counts()[species] -= count
            self.species_matches.install()

    def populations(self) -> Iterator[tuple[Block, int]]:
        return ((self.parts.catalog.block(species), count) for species, count in enumerate(self.counts().tolist()))

    def species(self) -> Iterator[tuple[Block, int]]:
        """Every species present, with its count. Complexes too large to compare are listed one by one."""
        yield from ((block, count) for block, count in self.populations() if count)
        particles, catalog = self.parts.particles, self.new_catalog()
        found = particles.identify(catalog, view(self.complexes(largest=rows.LARGEST_SPECIES), np.int32), True)
        yield from ((catalog.block(species), count) for species, count in enumerate(np.bincount(found).tolist()))
        packed = PackedComplexes(self.parts.complexes)
        for start in particles.pack(packed, view(self.complexes(rows.LARGEST_SPECIES + 1), np.int32)):
            yield packed.block(start), 1

    def is_wasteful(self) -> bool:
        """Whether most of a large store is free lists."""
        end = self.parts.molecules.end
        return end > 1 << 18 and 4 * int(numpy_of(self.parts.slots.counts) @ np.array(self.layout.lengths)) < end

    def repack(self) -> None:
        """Make the particles afresh, in arrays no larger than they need."""
        parts, chosen = self.parts, view(self.complexes(), np.int32)
        particles, packed = parts.particles, PackedComplexes(parts.complexes)
        counts = numpy_of(parts.slots.counts).astype(np.int64)
        starts = particles.pack(packed, chosen)
        particles.remove(chosen)
        parts.require_whole()
        for store in (parts.molecules, parts.slots, parts.complexes, parts.sum_trees, parts.complex_pools):
            store.clear()
        self._reserve(counts, len(starts))
        particles.unpack(packed, view(starts, np.int32))
        self.serve()
