"""The pools that count complex by complex: kept current from tallies, or worked out by a walk when asked for."""

from ahpp.engine import rows
from ahpp.engine.arrays import numpy_of, reals
from ahpp.engine.matches import Matches
from ahpp.engine.tables import Tables


class Survey:
    def __init__(self, tables: Tables, matches: Matches) -> None:
        self.matches = matches
        self.molecules = matches.molecules
        self.complexes = matches.complexes
        self.calculator = matches.calculator
        self.pools = tables.pools
        self.scopes = tables.scopes
        self.lists = tables.lists
        self.tallied = tables.tallied
        self.sums = reals(len(tables.pools))

    def measure(self, c: int) -> None:
        """Bring one complex's leaves up to date in the kept measures. Those of a free complex are zero."""
        scope = self.scopes[rows.KEPT]
        size = self.complexes.sizes[c]
        if size:
            self.calculator.registers[rows.SIZE] = size
            for tally in range(len(self.tallied)):
                self.calculator.registers[self.pools[self.tallied[tally]].register] = self.complexes.tallies[tally, c]
            if scope.recounts < scope.recounts_end:
                self.molecules.walk(self.complexes.anchors[c])
                self._recount(scope.recounts, scope.recounts_end)
        for i in range(scope.measures, scope.measures_end):
            pool = self.lists[i]
            if self.matches.forest.put(pool, c, self.matches.local_rate(pool) if size else 0.0):
                self.matches.ledger.set_particles(pool, self.matches.forest.total(pool))

    def clear(self) -> None:
        numpy_of(self.sums).fill(0)

    def add(self, index: int, anchor: int) -> None:
        """Add a complex's weights in the pools of one scope to `sums`. It stays listed, and in the registers."""
        scope = self.scopes[index]
        for i in range(scope.inputs, scope.inputs_end):
            self.calculator.registers[self.pools[self.lists[i]].register] = 0
        self.calculator.registers[rows.SIZE] = self.molecules.walk(anchor)
        for k in range(self.molecules.member_count):
            m = self.molecules.members[k]
            start = scope.by_type + self.molecules.cells[m + rows.TYPE]
            for i in range(self.lists[start], self.lists[start + 1]):
                pool = self.lists[i]
                weight = self.matches.weight(pool, m)
                self.sums[pool] += weight
                self.calculator.registers[self.pools[pool].register] += weight
        self._recount(scope.recounts, scope.recounts_end)
        for i in range(scope.measures, scope.measures_end):
            self.sums[self.lists[i]] += self.matches.local_rate(self.lists[i])

    def add_particles(self) -> None:
        """Add every particle to `sums`, for the observables."""
        for c in range(self.complexes.used):
            if self.complexes.sizes[c]:
                self.add(rows.SAMPLES, self.complexes.anchors[c])

    def _recount(self, first: int, last: int) -> None:
        for i in range(first, last):
            pool = self.pools[self.lists[i]]
            self.calculator.registers[pool.register] = self.matches.matcher.count(pool.plan, 0)
