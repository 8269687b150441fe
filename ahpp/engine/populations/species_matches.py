"""A species' matches in every pool, worked out when it is lumped: step 1 of the paper's expansion."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.matching.particle_updates import ParticleUpdates
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.counts import ENTRY
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.support.status import Status
from ahpp.errors import SimulationError
from ahpp.lowering import Lowered
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

MOST_CHOICES = 1 << 44  # So that the matches of all populations can be numbered in 63 bits.
Entry = tuple[int, float, int, int]


class SpeciesMatches:
    """For each species of the catalog: its entries in the kept pools, and its weights in the passive ones."""

    SAVED = "joined lengths passive_weights"

    def __init__(
        self,
        lowered: Lowered,
        molecules: Molecules,
        molecule_pools: MoleculePools,
        complex_pools: ComplexPools,
        feature_pools: FeaturePools,
        particles: ParticleUpdates,
        calculator: Calculator,
        catalog: Catalog,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.molecule_pools = molecule_pools
        self.complex_pools = complex_pools
        self.feature_pools = feature_pools
        self.particles = particles
        self.calculator = calculator
        self.catalog = catalog
        self.status = status
        self.pools = lowered.pools.rows
        self.is_classified = len(lowered.tables.classifiers) > 0
        kept = lowered.upkeep.kept
        self.plain = np.array([pool for pool in kept if self.pools[pool].kind == rows.MATCHES], np.intp)
        self.measures = [pool for pool in kept if self.pools[pool].kind == rows.MEASURE]
        self.rated = [pool for pool in kept if self.pools[pool].kind == rows.RATED]
        self.passive = np.array(lowered.upkeep.passive, np.intp)
        self.entries: list[NDArray[np.void]] = []
        self.passive_weights = np.zeros((0, len(self.passive)))

    def match_new(self) -> bool:
        """Match the species that the catalog has gained. False if the status has to be seen to first."""
        weights = [self.passive_weights]
        while len(self.entries) < self.catalog.count and (matched := self.match(len(self.entries))):
            sums, found = matched
            if any(choices > MOST_CHOICES for *_, choices in found):
                raise SimulationError(f"a rule matches one species in over {MOST_CHOICES:,} ways; use particle mode")
            self.entries.append(np.array(found, ENTRY))
            weights.append(sums[None, self.passive])
        self.passive_weights = np.concatenate(weights)
        return len(self.entries) == self.catalog.count

    def match(self, species: int, *, plain: bool = True) -> tuple[NDArray[np.float64], list[Entry]] | None:
        """A species' weight in every pool, and its entries: without `plain`, only those in classes.

        None if the status has to be seen to first.
        """
        if not (anchor := self.catalog.unpack(species)):
            return None
        sums = self.complex_pools.weigh(anchor)
        found = [*self._plain(sums), *self._rated()] if plain else []
        found += self._classified(anchor)
        self.particles.discard_newborn()
        self.particles.settle()
        return None if self.status.bits & rows.NEEDS_CLASSES else (sums, found)

    def _plain(self, sums: NDArray[np.float64]) -> Iterator[Entry]:
        pools = self.plain[sums[self.plain] > 0]
        yield from ((pool, count, 0, count) for pool, count in zip(pools.tolist(), sums[pools].tolist(), strict=True))
        for pool in self.measures:
            if sums[pool]:
                yield pool, sums[pool], 0, int(self.calculator.run(self.pools[pool].choices))

    def _rated(self) -> Iterator[Entry]:
        """One entry for each root, since each has a rate of its own."""
        for pool in self.rated:
            first = 0
            for m in numpy_of(self.molecules.members)[: self.molecules.member_count].tolist():
                if choices := self.molecule_pools.weight(self.pools[pool].choices, m):
                    self.molecule_pools.load(m)
                    yield pool, self.molecule_pools.local_rate(pool), first, choices
                    first += choices

    def _classified(self, anchor: int) -> Iterator[Entry]:
        if self.is_classified:
            self.feature_pools.count_matches(anchor)
            counts = numpy_of(self.feature_pools.counts)
            yield from ((len(self.pools) + k, counts[k], 0, counts[k]) for k in np.flatnonzero(counts).tolist())

    def retain(self, kept: list[int]) -> None:
        """Forget all other species, and number these afresh in this order."""
        self.entries = [self.entries[species] for species in kept]
        self.passive_weights = self.passive_weights[kept]

    def saving(self) -> None:
        self.joined = np.frombuffer(b"".join(each.tobytes() for each in self.entries), ENTRY)
        self.lengths = np.array(list(map(len, self.entries)), np.int64)

    def restored(self) -> None:
        self.entries = np.split(self.joined, np.cumsum(self.lengths))[:-1]
