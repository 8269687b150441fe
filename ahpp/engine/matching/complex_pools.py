"""The pools that count complex by complex: kept current from tallies, or worked out by a walk when asked for."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import Reals, grown, numpy_of, reals, view
from ahpp.tables.tables import Tables


class ComplexPools:
    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        matcher: Matcher,
        molecule_pools: MoleculePools,
        sum_trees: SumTrees,
        totals: PoolTotals,
        calculator: Calculator,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.matcher = matcher
        self.molecule_pools = molecule_pools
        self.sum_trees = sum_trees
        self.totals = totals
        self.calculator = calculator
        self.pools = tables.pools
        self.scopes = tables.scopes
        self.lists = tables.lists
        self.tallied = tables.tallied
        self.sums = reals(len(tables.pools))
        self.sampled = reals(len(tables.pools))  # The sums over the complexes that are marked as counted.
        self.counted = view([], np.uint8)
        self.is_incremental = False  # Whether any complex is marked.
        self.full_samples_left = 0
        self.instructions = tables.instructions
        self.programs = tables.programs
        self.restless = False

    def rebind(self) -> None:
        """Take up new values of the parameters.

        The measures are `restless` if one can change while a complex's tallies do not, or be above 0 without any.
        """
        scope = self.scopes[rows.KEPT]
        for tally in range(len(self.tallied)):
            self.calculator.registers[self.pools[self.tallied[tally]].register] = 0
        self.restless = scope.recounts < scope.recounts_end
        for i in range(scope.measures, scope.measures_end):
            program = self.pools[self.lists[i]].program
            self.restless = self.restless or self._reads_size(program) or self.calculator.run(program) != 0

    def _reads_size(self, program: int) -> bool:
        for i in range(self.programs[program].instructions, self.programs[program].instructions_end):
            step = self.instructions[i]
            if step.a == rows.SIZE or step.b == rows.SIZE or step.c == rows.SIZE:
                return True
        return self.programs[program].result == rows.SIZE

    def clear(self) -> None:
        self.counted = view([], np.uint8)

    def measure(self, c: int) -> None:
        """Bring one complex's leaves up to date in the kept measures. Those of a free complex are zero."""
        scope = self.scopes[rows.KEPT]
        size, has_tallies = self.complexes.sizes[c], False
        if size:
            self.calculator.registers[rows.SIZE] = size
            for tally in range(self.complexes.tally_count):
                has_tallies |= self.complexes.tallies[c, tally] != 0
            for tally in range(len(self.tallied)):
                self.calculator.registers[self.pools[self.tallied[tally]].register] = self.complexes.tallies[c, tally]
            if scope.recounts < scope.recounts_end:
                self.molecules.walk(self.complexes.anchors[c])
                self._recount(scope.recounts, scope.recounts_end)
        self.complexes.changes[c] = rows.MEASURED if has_tallies else rows.EMPTY
        for i in range(scope.measures, scope.measures_end):
            pool = self.lists[i]
            if self.sum_trees.put(pool, c, self.molecule_pools.local_rate(pool) if size else 0.0):
                self.totals.set_particles(pool, self.sum_trees.total(pool))

    def weigh(self, anchor: int) -> NDArray[np.float64]:
        """A complex's weight in every pool but the rated ones."""
        numpy_of(self.sums).fill(0)
        self.add(rows.SPECIES, anchor, self.sums, 1)
        return numpy_of(self.sums).copy()

    def load(self, anchor: int) -> None:
        """Put what the classifiers read about a complex in the registers."""
        self.add(rows.CLASSES, anchor, self.sums, 0)

    def add(self, index: int, anchor: int, sums: Reals, sign: int) -> None:
        """Add a complex's weights in the pools of one scope to some sums. It stays listed, and in the registers."""
        scope = self.scopes[index]
        for i in range(scope.inputs, scope.inputs_end):
            self.calculator.registers[self.pools[self.lists[i]].register] = 0
        self.calculator.registers[rows.SIZE] = self.molecules.walk(anchor)
        for k in range(self.molecules.member_count):
            m = self.molecules.members[k]
            start = scope.by_type + self.molecules.cells[m + rows.TYPE]
            for i in range(self.lists[start], self.lists[start + 1]):
                pool = self.lists[i]
                weight = self.molecule_pools.weight(pool, m)
                sums[pool] += sign * weight
                self.calculator.registers[self.pools[pool].register] += weight
        self._recount(scope.recounts, scope.recounts_end)
        for i in range(scope.measures, scope.measures_end):
            sums[self.lists[i]] += sign * self.molecule_pools.local_rate(self.lists[i])

    def forget(self, c: int) -> None:
        """Take a complex that is about to change out of the last sample's sums."""
        if c < len(self.counted) and self.counted[c]:
            self.counted[c] = 0
            self.add(rows.SAMPLES, self.complexes.anchors[c], self.sampled, -1)

    def sample(self) -> NDArray[np.float64]:
        """The particles' weights in the passive pools."""
        scope, sums = self.scopes[rows.SAMPLES], numpy_of(self.molecule_pools.followed)
        return sums + self._sample_complexes() if scope.size else sums

    def _sample_complexes(self) -> NDArray[np.float64]:
        """Only those that have changed are walked."""
        scope = self.scopes[rows.SAMPLES]
        if self.full_samples_left > 1 and scope.measures == scope.measures_end:
            self.full_samples_left -= 1
            return self._sample_records()
        self.counted = grown(self.counted, self.complexes.used, len(self.counted))
        changed = 0
        for c in range(self.complexes.used):
            if self.complexes.sizes[c] and not self.counted[c]:
                self.counted[c] = 1
                self.add(rows.SAMPLES, self.complexes.anchors[c], self.sampled, 1)
                changed += self.complexes.sizes[c]
        sums = numpy_of(self.sampled).copy()
        # Where most complexes change between samples, walking each once beats taking it out and putting it back.
        if self.full_samples_left:
            self.full_samples_left -= 1
        elif 2 * changed > self.molecules.count and self.is_incremental:
            self.full_samples_left = 16
        self.is_incremental = not self.full_samples_left
        if self.full_samples_left:
            numpy_of(self.counted)[: self.complexes.used] = 0
            numpy_of(self.sampled).fill(0)
        return sums

    def _sample_records(self) -> NDArray[np.float64]:
        """Where nothing is counted by complex, the records are read as they lie in memory, which is much quicker."""
        numpy_of(self.sums).fill(0)
        m = 1
        while m < self.molecules.end:
            kind = self.molecules.cells[m + rows.TYPE]
            if self.molecules.is_particle(m):
                start = self.scopes[rows.SAMPLES].by_type + kind
                for i in range(self.lists[start], self.lists[start + 1]):
                    self.sums[self.lists[i]] += self.molecule_pools.weight(self.lists[i], m)
            m += self.molecules.strides[kind].stride
        return numpy_of(self.sums).copy()

    def _recount(self, first: int, last: int) -> None:
        for i in range(first, last):
            pool = self.pools[self.lists[i]]
            self.calculator.registers[pool.register] = self.matcher.count(pool.plan, 0)
