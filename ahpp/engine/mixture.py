"""The state of a run as a multiset of species, each held as particles or as a population."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.failures import require_memory
from ahpp.engine.parts import Parts
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.species_matches import Entry
from ahpp.errors import SimulationError
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, view
from ahpp.tables.layout import Block, size_of

MOST_COPIES = 1 << rows.COUNT_BITS
BATCH = 1 << 16  # Molecules made between two chances to see a signal.
Ids = NDArray[np.int32]


class Mixture:
    """Promotion and demotion change how the multiset is held, and never what it is."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._scratch = parts.new_packed()
        self.lowered = parts.lowered
        self.layout = parts.lowered.layout
        self.install()

    @property
    def particles(self) -> int:
        """The number of molecules that are particles."""
        return self._parts.molecules.count

    @property
    def peak_particles(self) -> int:
        return self._parts.particles.peak

    def counts(self) -> NDArray[np.int64]:
        """The count of each population."""
        return numpy_of(self._parts.populations.counts)

    def arrivals(self) -> NDArray[np.int64]:
        """The copies that events have added to each population. Only a policy reads these, so it may change them."""
        return numpy_of(self._parts.populations.arrivals)

    def busy(self) -> NDArray[np.bool_]:
        """The populations that have a quota in the roster, whose events are left out of `arrivals`."""
        quotas, busy = self._parts.populations.quotas, np.zeros(len(self.counts()), bool)
        busy[: quotas.size] = numpy_of(quotas.limits)[: quotas.size] > 0
        return busy

    def sizes(self) -> NDArray[np.int32]:
        """The number of molecules in the species of each population."""
        return self._parts.catalog.sizes()

    def block(self, population: int) -> Block:
        self._parts.failures.require_whole()
        return self._parts.catalog.block(population)

    def population(self, block: Block) -> int:
        """The number of a species among the populations, or NONE."""
        return self.look_up(self._parts.catalog, block)

    def fixed(self) -> NDArray[np.bool_]:
        return numpy_of(self._parts.populations.fixed) != 0

    def fix(self, populations: Sequence[int]) -> None:
        """Let no event change these counts."""
        numpy_of(self._parts.populations.fixed)[list(populations)] = 1

    def serve(self) -> None:
        """Raise the errors in the status, and grow the classes or the cache if the loop has stopped for that."""
        parts, status = self._parts, self._parts.status
        if status.bits:
            parts.failures.raise_any()
            if status.bits & rows.HAS_GROWN:
                status.bits &= ~rows.HAS_GROWN
                require_memory(parts.molecules.end, parts.molecules.count, 1.5)
            if status.bits & rows.NEEDS_CLASSES:
                self._add_classes()
            if status.bits & rows.NEEDS_CACHE:
                parts.cache.make_room()

    def _add_classes(self) -> None:
        self._parts.rostering.dismiss()
        self._parts.feature_pools.grow()
        self._parts.cache.clear()
        self.install()

    def match_new(self) -> None:
        """Work out the matches of the species that have been lumped since the last call."""
        parts = self._parts
        parts.populations.extend(parts.catalog.count)
        while not parts.species_matches.match_new():
            parts.failures.require_whole()
            self._add_classes()
        parts.failures.raise_any()

    def match(self, species: int, *, plain: bool) -> tuple[NDArray[np.float64], list[Entry]]:
        """One species' weights and entries, which are not kept."""
        parts = self._parts
        while not (matched := parts.species_matches.match(species, plain=plain)):
            parts.failures.require_whole()
            self._add_classes()
        if parts.status.bits:
            parts.failures.raise_any()
        return matched

    def install(self) -> None:
        """Put the species' matches, with the present counts, into the pools."""
        parts, pools = self._parts, self.lowered.pools.rows
        real = np.zeros(len(parts.totals.lumped), np.int32)
        real[: len(pools)] = [pool.real for pool in pools]
        parts.populations.install(parts.species_matches.entries, real)

    def bind(self, parameters: Mapping[str, float]) -> None:
        """Local rates are part of the weights of matches, so those are worked out afresh."""
        self._parts.bind(parameters)
        if any(pool.real for pool in self.lowered.pools.rows):
            self.repack()
            self._parts.species_matches.retain([])
            self._parts.cache.clear()
            self.match_new()
            self.install()

    def sample(self) -> NDArray[np.float64]:
        """The values of the observables and functions. This leaves no trace in the trajectory."""
        parts, passive = self._parts, self._parts.species_matches.passive
        parts.failures.require_whole()
        if len(passive):
            lumped = self.counts() @ parts.species_matches.passive_weights
            with parts.failures.growing():
                numpy_of(parts.totals.particles)[passive] = parts.complex_pools.sample()[passive] + lumped
        parts.calculator.registers[rows.TIME] = parts.loop.time
        with parts.rostering.true_totals():
            parts.calculator.run(self.lowered.sample)
        return numpy_of(parts.calculator.registers)[self.lowered.outputs]

    def complexes(self, smallest: int = 1, largest: int = rows.HASH_MASK) -> Ids:
        """The complexes of particles with sizes in a range."""
        self._parts.failures.require_whole()
        sizes = numpy_of(self._parts.complexes.sizes)[: self._parts.complexes.used]
        return np.flatnonzero((sizes >= smallest) & (sizes <= largest)).astype(np.int32)

    def complex_sizes(self) -> NDArray[np.int32]:
        """Of the complexes of particles."""
        return numpy_of(self._parts.complexes.sizes)[self.complexes()]

    def look_up(self, catalog: Catalog, block: Block, *, extend: bool = False) -> int:
        """The number of a species in a catalog, or NONE."""
        if size_of(block) > (rows.LARGEST_SPECIES if extend else catalog.largest):
            return rows.NONE
        anchor = self._scratch.unpack_copy(block)
        self._parts.failures.require_whole()
        species = catalog.intern(anchor) if extend else catalog.find(anchor)
        self._parts.particles.discard_newborn()
        self._parts.particles.settle()
        return species

    def promote(self, blocks: Sequence[Block], candidates: Ids | None = None) -> list[int]:
        """Lump species and gather their particles. Returns their numbers.

        Species that were met in this mixture may come with `candidates`, among which all their particles must be.
        """
        catalog, particles = self._parts.catalog, self._parts.particles
        for block in blocks:
            if size_of(block) > rows.LARGEST_SPECIES:
                raise SimulationError(f"a species of more than {rows.LARGEST_SPECIES} molecules cannot be a population")
        species = [self.look_up(catalog, block, extend=True) for block in blocks]
        if candidates is None:
            self._allow_for_rings(blocks)
            candidates = self.complexes(largest=catalog.largest)
        self.match_new()
        if len(candidates):
            found = catalog.identify(view(candidates, np.int32), False)
            particles.remove(view(candidates[found != rows.NONE], np.int32))
            self.counts()[:] += np.bincount(found[found != rows.NONE], minlength=catalog.count)
        self.install()
        return species

    def demote(self, species: Sequence[int]) -> None:
        """Turn populations back into particles. The others are renumbered, so the cached reactions are dropped."""
        parts = self._parts
        copies = [(self.block(each), int(self.counts()[each])) for each in species]
        kept = sorted(set(range(parts.catalog.count)) - set(species))
        parts.rostering.dismiss()
        for store in (parts.catalog, parts.populations, parts.species_matches):
            store.retain(kept)
        parts.cache.clear()
        self.install()
        parts.rostering.restart()
        self.add_particles(copies)

    def add_particles(self, copies: Sequence[tuple[Block, int]]) -> None:
        """Add copies of species that are not lumped."""
        parts, copies = self._parts, [(block, count) for block, count in copies if count]
        if not copies:
            return
        self._allow_for_rings([block for block, _ in copies])
        require_memory(
            parts.molecules.end + sum(len(block) * n for block, n in copies),
            parts.molecules.count + sum(size_of(block) * n for block, n in copies),
        )
        by_type = np.sum([self.layout.composition(block) * count for block, count in copies], axis=0)
        self._reserve(by_type, sum(count for _, count in copies))
        packed = parts.new_packed()
        for block, count in copies:
            start, batch = packed.store(block), BATCH // size_of(block) + 1
            for done in range(0, count, batch):
                parts.particles.add(packed, start, min(batch, count - done))
                parts.failures.require_whole()
        self.serve()

    def _reserve(self, by_type: NDArray[np.int64], complexes: int) -> None:
        """Stores that are told what is coming grow once, and so need no second copy of what they then hold."""
        parts, records = self._parts, by_type + ((by_type > 0) << rows.BATCH_BITS)
        parts.molecules.reserve(int(by_type.sum()), int(records @ self._strides()))
        parts.status.bits &= ~rows.HAS_GROWN
        parts.complexes.reserve(complexes, 0)
        parts.failures.require_whole()

    def _strides(self) -> list[int]:
        """The cells that a molecule of each type takes."""
        return [int(kind[0]) for kind in self._parts.watches.kinds]

    def _allow_for_rings(self, blocks: Sequence[Block]) -> None:
        """A seed may have a ring though no rule could close it."""
        if not self._parts.has_rings and any(map(self.layout.has_ring, blocks)):
            self.repack(for_rings=True)

    def copies_of(self, block: Block) -> Ids:
        """The complexes of particles that are copies of a species."""
        candidates = self.complexes(size_of(block), size_of(block))
        if len(candidates) and size_of(block) > rows.LARGEST_SPECIES:
            raise SimulationError(
                f"copies of a species of more than {rows.LARGEST_SPECIES} molecules cannot be counted"
            )
        catalog = self._parts.new_catalog()
        self.look_up(catalog, block, extend=True)
        return candidates[self._identify(catalog, candidates, extend=False) != rows.NONE]

    def _identify(self, catalog: Catalog, complexes: Ids, *, extend: bool) -> Ids:
        """In batches, between which a signal is seen."""
        batches = np.array_split(complexes, min(self.particles // BATCH, len(complexes)) + 1)
        return np.concatenate([catalog.identify(view(batch, np.int32), extend) for batch in batches])

    def amount(self, block: Block) -> int:
        species = self.population(block)
        return len(self.copies_of(block)) if species == rows.NONE else int(self.counts()[species])

    def add(self, copies: Sequence[tuple[Block, int]]) -> None:
        rest = []
        for block, count in copies:
            species = self.population(block)
            if species == rows.NONE:
                rest.append((block, count))
            elif int(self.counts()[species]) + count > MOST_COPIES:
                raise SimulationError(f"{self.layout.decode(block)} would have more than {MOST_COPIES} copies")
            else:
                self.counts()[species] += count
        self.install()
        self.add_particles(rest)

    def remove(self, block: Block, count: int) -> None:
        species = self.population(block)
        if species == rows.NONE:
            self._parts.particles.remove(view(self.copies_of(block)[:count], np.int32))
        else:
            self.counts()[species] -= count
            self.install()

    def populations(self) -> Iterator[tuple[Block, int]]:
        return ((self.block(species), count) for species, count in enumerate(self.counts().tolist()))

    def species(self) -> Iterator[tuple[Block, int]]:
        """Every species present, with its count. Complexes too large to compare are listed one by one."""
        yield from ((block, count) for block, count in self.populations() if count)
        particles, catalog, packed = self._parts.particles, self._parts.new_catalog(), self._parts.new_packed()
        found = self._identify(catalog, self.complexes(largest=rows.LARGEST_SPECIES), extend=True)
        yield from ((catalog.block(species), count) for species, count in enumerate(np.bincount(found).tolist()))
        for start in particles.pack(packed, view(self.complexes(rows.LARGEST_SPECIES + 1), np.int32)):
            yield packed.block(start), 1

    def is_wasteful(self) -> bool:
        """Whether most of a large store is free lists."""
        end = self._parts.molecules.end
        records = numpy_of(self._parts.molecules.counts).astype(np.int64) + (1 << rows.BATCH_BITS)
        return end > 1 << 18 and 4 * int(records @ self._strides()) < end

    def repack(self, *, for_rings: bool = False) -> None:
        """Make the particles afresh, in arrays no larger than they need."""
        parts, chosen, packed = self._parts, view(self.complexes(), np.int32), self._parts.new_packed()
        counts = numpy_of(parts.molecules.counts).astype(np.int64)
        starts = parts.particles.pack(packed, chosen)
        parts.particles.remove(chosen)
        parts.failures.require_whole()
        for store in (
            parts.molecules,
            parts.slots,
            parts.weights,
            parts.complexes,
            parts.sum_trees,
            parts.complex_pools,
        ):
            store.clear()
        if for_rings:
            parts.allow_rings()
        self._reserve(counts, len(starts))
        parts.particles.unpack(packed, view(starts, np.int32))
        self.serve()
