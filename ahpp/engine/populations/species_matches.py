"""Step 1 of the expansion, one species at a time: its matches in every pool, worked out when it is lumped."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.parts import Parts
from ahpp.engine.populations.counts import ENTRY
from ahpp.errors import SimulationError
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

MOST_CHOICES = 1 << 44  # So that the matches of all populations can be numbered in 63 bits.
Entry = tuple[int, float, int, int]


class SpeciesMatches:
    """For each species of the catalog: its entries in the kept pools, and its weights in the passive ones."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.pools = parts.lowered.pools.rows
        kept = parts.lowered.upkeep.kept
        self.plain = np.array([pool for pool in kept if self.pools[pool].kind == rows.MATCHES], np.intp)
        self.measures = [pool for pool in kept if self.pools[pool].kind == rows.MEASURE]
        self.rated = [pool for pool in kept if self.pools[pool].kind == rows.RATED]
        self.passive = np.array(parts.lowered.upkeep.passive, np.intp)
        self.entries: list[NDArray[np.void]] = []
        self.passive_weights = np.zeros((0, len(self.passive)))

    def sizes(self) -> NDArray[np.int32]:
        """The number of molecules in each species."""
        catalog = self.parts.catalog
        return numpy_of(catalog.packed.cells)[numpy_of(catalog.starts)[: catalog.count] + rows.PACK_SIZE]

    def match_new(self) -> None:
        """Match the species that the catalog has gained."""
        parts = self.parts
        weights = [self.passive_weights]
        while len(self.entries) < parts.catalog.count:
            anchor = parts.catalog.packed.unpack(parts.catalog.starts[len(self.entries)])
            parts.require_whole()
            sums = parts.complex_pools.weigh(anchor)
            entries = np.array([*self._plain(sums), *self._rated(), *self._classified(anchor)], ENTRY)
            parts.particles.discard_newborn()
            parts.particles.settle()
            if parts.status.bits & rows.NEEDS_CLASSES:
                self.add_classes()
                continue
            self.entries.append(entries)
            weights.append(sums[None, self.passive])
        self.passive_weights = np.concatenate(weights)
        parts.raise_failures()

    def _plain(self, sums: NDArray[np.float64]) -> Iterator[Entry]:
        pools = self.plain[sums[self.plain] > 0]
        yield from ((pool, count, 0, count) for pool, count in zip(pools.tolist(), sums[pools].tolist(), strict=True))
        for pool in self.measures:
            if sums[pool]:
                choices = int(self.parts.calculator.run(self.pools[pool].choices))
                if choices > MOST_CHOICES:
                    raise SimulationError(
                        f"a rule matches one species in over {MOST_CHOICES:,} ways; use particle mode"
                    )
                yield pool, sums[pool], 0, choices

    def _rated(self) -> Iterator[Entry]:
        """One entry for each root, since each has a rate of its own."""
        molecule_pools, molecules = self.parts.molecule_pools, self.parts.molecules
        for pool in self.rated:
            first = 0
            for m in numpy_of(molecules.members)[: molecules.member_count].tolist():
                if choices := molecule_pools.weight(self.pools[pool].choices, m):
                    molecule_pools.load(m)
                    yield pool, molecule_pools.local_rate(pool), first, choices
                    first += choices

    def _classified(self, anchor: int) -> Iterator[Entry]:
        if len(self.parts.tables.classifiers):
            self.parts.feature_pools.count_matches(anchor)
            counts = numpy_of(self.parts.feature_pools.counts)
            yield from ((len(self.pools) + k, counts[k], 0, counts[k]) for k in np.flatnonzero(counts).tolist())

    def add_classes(self) -> None:
        """Make room for more classes, and sort the particles again, since some have found none."""
        parts = self.parts
        while parts.status.bits & rows.NEEDS_CLASSES:
            parts.status.bits &= ~rows.NEEDS_CLASSES
            capacity = 2 * len(parts.feature_pools.owners) + 8
            parts.feature_pools.resize(capacity)
            parts.totals.extend(len(self.pools) + capacity)
            numpy_of(parts.totals.particles)[len(self.pools) :] = 0
            parts.sum_trees.replant(len(self.pools), len(self.pools) + capacity)
            parts.feature_pools.enter_all()
        parts.cache.clear(len(parts.cache.records))
        parts.totals.outdate_all()
        self.install()

    def retain(self, kept: list[int]) -> None:
        """Drop all other species. The cached outcomes go with them, since they name species by number."""
        self.parts.catalog.retain(kept)
        self.parts.populations.retain(kept)
        self.entries = [self.entries[species] for species in kept]
        self.passive_weights = self.passive_weights[kept]
        self.parts.cache.clear(len(self.parts.cache.records))
        self.install()

    def rematch(self) -> None:
        self.entries, self.passive_weights = [], self.passive_weights[:0]
        self.parts.cache.clear(len(self.parts.cache.records))
        self.match_new()
        self.install()

    def install(self) -> None:
        """Put the entries, with the present counts, into the pools."""
        parts = self.parts
        real = np.zeros(len(parts.totals.lumped), np.int32)
        real[: len(self.pools)] = [pool.real for pool in self.pools]
        parts.populations.install(self.entries, real)
