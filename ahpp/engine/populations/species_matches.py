"""Step 1 of the expansion, one species at a time: its matches in every pool, worked out when it is lumped."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.parts import Machine
from ahpp.engine.populations.counts import ENTRY
from ahpp.errors import SimulationError
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

MOST_CHOICES = 1 << 44  # So that the matches of all populations can be numbered in 63 bits.
Entry = tuple[int, float, int, int]


class Roster:
    """For each species of the catalog: its entries in the kept pools, and its weights in the passive ones."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.pools = machine.lowered.pools.rows
        kept = machine.lowered.upkeep.kept
        self.plain = np.array([pool for pool in kept if self.pools[pool].kind == rows.MATCHES], np.intp)
        self.measures = [pool for pool in kept if self.pools[pool].kind == rows.MEASURE]
        self.rated = [pool for pool in kept if self.pools[pool].kind == rows.RATED]
        self.passive = np.array(machine.lowered.upkeep.passive, np.intp)
        self.entries: list[NDArray[np.void]] = []
        self.passive_weights = np.zeros((0, len(self.passive)))

    def sizes(self) -> NDArray[np.int32]:
        """The number of molecules in each species."""
        catalog = self.machine.catalog
        return numpy_of(catalog.packs.cells)[numpy_of(catalog.starts)[: catalog.count] + rows.PACK_SIZE]

    def match_new(self) -> None:
        """Match the species that the catalog has gained."""
        machine = self.machine
        weights = [self.passive_weights]
        while len(self.entries) < machine.catalog.count:
            anchor = machine.catalog.packs.unpack(machine.catalog.starts[len(self.entries)])
            machine.require_whole()
            sums = machine.survey.weigh(anchor)
            entries = np.array([*self._plain(sums), *self._rated(), *self._classified(anchor)], ENTRY)
            machine.particles.discard_newborn()
            machine.particles.settle()
            if machine.alarm.bits & rows.NEEDS_CLASSES:
                self.add_classes()
                continue
            self.entries.append(entries)
            weights.append(sums[None, self.passive])
        self.passive_weights = np.concatenate(weights)
        machine.raise_failures()

    def _plain(self, sums: NDArray[np.float64]) -> Iterator[Entry]:
        pools = self.plain[sums[self.plain] > 0]
        yield from ((pool, count, 0, count) for pool, count in zip(pools.tolist(), sums[pools].tolist(), strict=True))
        for pool in self.measures:
            if sums[pool]:
                choices = int(self.machine.calculator.run(self.pools[pool].choices))
                if choices > MOST_CHOICES:
                    raise SimulationError(
                        f"a rule matches one species in over {MOST_CHOICES:,} ways; use particle mode"
                    )
                yield pool, sums[pool], 0, choices

    def _rated(self) -> Iterator[Entry]:
        """One entry for each root, since each has a rate of its own."""
        matches, molecules = self.machine.matches, self.machine.molecules
        for pool in self.rated:
            first = 0
            for m in numpy_of(molecules.members)[: molecules.member_count].tolist():
                if choices := matches.weight(self.pools[pool].choices, m):
                    matches.load(m)
                    yield pool, matches.local_rate(pool), first, choices
                    first += choices

    def _classified(self, anchor: int) -> Iterator[Entry]:
        if len(self.machine.tables.classifiers):
            self.machine.classes.count_matches(anchor)
            counts = numpy_of(self.machine.classes.counts)
            yield from ((len(self.pools) + k, counts[k], 0, counts[k]) for k in np.flatnonzero(counts).tolist())

    def add_classes(self) -> None:
        """Make room for more classes, and sort the particles again, since some have found none."""
        machine = self.machine
        while machine.alarm.bits & rows.NEEDS_CLASSES:
            machine.alarm.bits &= ~rows.NEEDS_CLASSES
            capacity = 2 * len(machine.classes.owners) + 8
            machine.classes.resize(capacity)
            machine.ledger.extend(len(self.pools) + capacity)
            numpy_of(machine.ledger.particles)[len(self.pools) :] = 0
            machine.forest.replant(len(self.pools), len(self.pools) + capacity)
            machine.classes.enter_all()
        machine.outcomes.clear(len(machine.outcomes.records))
        machine.ledger.outdate_all()
        self.install()

    def retain(self, kept: list[int]) -> None:
        """Drop all other species. The cached outcomes go with them, since they name species by number."""
        self.machine.catalog.retain(kept)
        self.machine.populations.retain(kept)
        self.entries = [self.entries[species] for species in kept]
        self.passive_weights = self.passive_weights[kept]
        self.machine.outcomes.clear(len(self.machine.outcomes.records))
        self.install()

    def rematch(self) -> None:
        self.entries, self.passive_weights = [], self.passive_weights[:0]
        self.machine.outcomes.clear(len(self.machine.outcomes.records))
        self.match_new()
        self.install()

    def install(self) -> None:
        """Put the entries, with the present counts, into the pools."""
        machine = self.machine
        real = np.zeros(len(machine.ledger.lumped), np.int32)
        real[: len(self.pools)] = [pool.real for pool in self.pools]
        machine.populations.install(self.entries, real)
