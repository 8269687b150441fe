"""The pools that count molecule by molecule. `facts` and `rechecks` tell them what has changed."""

from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.slots import Slots
from ahpp.engine.particles.weights import Weights
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints, reals
from ahpp.tables.tables import Tables


class MoleculePools:
    """A MATCHES pool is in `weights`. A RATED pool p is sum tree p, with a leaf for each slot.

    Of a followed pool there is only the sum over the particles, in `followed`.
    """

    SAVED = "followed"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        slots: Slots,
        weights: Weights,
        complexes: Complexes,
        matcher: Matcher,
        sum_trees: SumTrees,
        totals: PoolTotals,
        calculator: Calculator,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.slots = slots
        self.weights = weights
        self.complexes = complexes
        self.matcher = matcher
        self.sum_trees = sum_trees
        self.totals = totals
        self.calculator = calculator
        self.status = status
        self.kinds = tables.kinds
        self.pools = tables.pools
        self.lists = tables.lists
        self.followed = reals(len(tables.pools))
        self.unrated = ints(0)
        self.unrated_count = 0
        self.choice = 0

    def _grow(self) -> bool:
        try:
            self.unrated = grown(self.unrated, self.unrated_count + 1, self.unrated_count)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def change(self, pool: int, m: int, change: int) -> None:
        """Give a particle more matches, or fewer."""
        if not self.pools[pool].digits:
            self.followed[pool] += change
            return
        self.weights.add(pool, self.molecules.cells[m + rows.SLOT], change)
        self.totals.add_particles(pool, change)
        tally = self.complexes.tally_of[pool]
        if tally != rows.NONE:
            self.complexes.count_in(self.molecules.cells[m + rows.COMPLEX], tally, change)
        if self.pools[pool].feeds_rates:
            self._outdate_rates(m)

    def _outdate_rates(self, m: int) -> None:
        flag = self.molecules.record_end(m)
        if not self.molecules.cells[flag] and (self.unrated_count < len(self.unrated) or self._grow()):
            self.molecules.cells[flag] = 1
            self.unrated[self.unrated_count] = m
            self.unrated_count += 1

    def drop_rates(self, m: int) -> None:
        """Before a particle is withdrawn. It is flagged as if it were waiting for `rerate`, so that it never is."""
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        for i in range(kind.rated, kind.rated_end):
            self.molecules.cells[m + kind.length] = 1
            self._set_rated(self.lists[i], m, 0)

    def rerate(self) -> None:
        """Work out the local rates of the molecules whose matches changed, once all of those are current."""
        while self.unrated_count:
            self.unrated_count -= 1
            m = self.unrated[self.unrated_count]
            kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
            self.molecules.cells[m + kind.length] = 0
            self.load(m)
            for i in range(kind.rated, kind.rated_end):
                pool = self.lists[i]
                has_matches = self.calculator.registers[self.pools[self.pools[pool].choices].register] != 0
                self._set_rated(pool, m, self.local_rate(pool) if has_matches else 0.0)

    def load(self, m: int) -> None:
        """Put a molecule's weights in the registers of their pools."""
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        for i in range(kind.kept, kind.kept_end):
            self.calculator.registers[self.pools[self.lists[i]].register] = self.weight(self.lists[i], m)

    def local_rate(self, pool: int) -> float:
        """The value of a pool's program, from what is in the registers."""
        if self.pools[pool].gate != rows.NONE and not self.calculator.run(self.pools[pool].gate):
            return 0
        value = self.calculator.run(self.pools[pool].program)
        if not 0 <= value < libm.INFINITY:
            self.status.fail(rows.BAD_LOCAL_RATE, pool, value)
            return 0
        return value

    def _set_rated(self, pool: int, m: int, weight: float) -> None:
        if self.sum_trees.put(pool, self.molecules.cells[m + rows.SLOT], weight):
            self.totals.set_particles(pool, self.sum_trees.total(pool))

    def weight(self, pool: int, m: int) -> int:
        """The number of a pool's matches at any molecule, particle or not."""
        if self.molecules.cells[m + rows.TYPE] != self.pools[pool].root_type:
            return 0
        if not self.pools[pool].digits or not self.molecules.is_particle(m):
            return self.matcher.count(self.pools[pool].plan, m)
        return self.weights.get(pool, self.molecules.cells[m + rows.SLOT])

    def pick(self, index: int, target: float) -> int:
        """The root of the match at an offset in a pool. `choice` is left with its place among that root's matches."""
        pool = self.pools[index]
        if pool.kind == rows.RATED:
            slot = self.sum_trees.find(index, target)
            choices = self.weights.get(pool.choices, slot)
            self.choice = min(
                libm.whole(self.sum_trees.rest / self.sum_trees.weight(index, slot) * choices), choices - 1
            )
        else:
            slot = self.weights.pick(index, libm.whole(min(target, self.totals.particles[index] - 1)))
            self.choice = self.weights.choice
        root = self.slots.owner(pool.root_type, slot)
        self.molecules.prefetch(root, pool.root_type)
        return root
