"""Each complex's share of a few pools, kept only while a gel makes most draws from those pools null events."""

from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import ints
from ahpp.tables.tables import Tables


class GelPools:
    """A watched pool of matches gets a sum tree with a leaf for each complex. A measure has such a tree already."""

    SAVED = "trees watched count"

    def __init__(
        self, tables: Tables, complexes: Complexes, sum_trees: SumTrees, totals: PoolTotals, status: Status
    ) -> None:
        self.complexes = complexes
        self.measures = sum_trees
        self.totals = totals
        self.status = status
        self.pools = tables.pools
        self.trees = SumTrees(len(tables.pools), status)
        self.watched = ints(len(tables.pools))
        self.count = 0

    def can_watch(self, pool: int) -> bool:
        return self.pools[pool].kind == rows.MATCHES or self.pools[pool].kind == rows.MEASURE

    def watch(self, pool: int) -> bool:
        """This costs a pass over the particles. False if memory has run out."""
        if self.pools[pool].kind == rows.MEASURE:
            return True
        for i in range(self.count):
            if self.watched[i] == pool:
                return True
        if not self.complexes.add_tally(pool):
            return False
        self.watched[self.count] = pool
        self.count += 1
        for c in range(self.complexes.used):
            self.trees.put(pool, c, self.complexes.tallies[c, self.complexes.tally_of[pool]])
        return not self.status.bits & rows.OUT_OF_MEMORY

    def stop(self) -> None:
        for i in range(self.count):
            for c in range(self.complexes.used):
                self.trees.put(self.watched[i], c, 0)
        self.count = 0
        self.complexes.drop_added_tallies()

    def update(self, c: int) -> None:
        """A pool's readers are stale when its matches move between complexes, though its total is the same."""
        for i in range(self.count):
            pool = self.watched[i]
            if self.trees.put(pool, c, self.complexes.tallies[c, self.complexes.tally_of[pool]]):
                self.totals.outdate_readers(pool)

    def weight(self, pool: int, c: int) -> float:
        if self.pools[pool].kind == rows.MEASURE:
            return self.measures.weight(pool, c)
        return self.trees.weight(pool, c)

    def find_beside(self, pool: int, gel: int, target: float) -> int:
        """The complex at an offset in a pool that is taken without one complex. NONE if no other has any weight."""
        if self.pools[pool].kind == rows.MEASURE:
            return _find_beside(self.measures, pool, gel, target)
        return _find_beside(self.trees, pool, gel, target)


def _find_beside(trees: SumTrees, tree: int, leaf: int, target: float) -> int:
    """`put` sums afresh, so it leaves the tree as it was to the last bit."""
    weight = trees.weight(tree, leaf)
    trees.put(tree, leaf, 0)
    found = trees.find(tree, target) if trees.total(tree) else rows.NONE
    trees.put(tree, leaf, weight)
    return found
