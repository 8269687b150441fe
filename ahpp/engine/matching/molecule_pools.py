"""The pools that count molecule by molecule, kept current by walking from each changed site to the roots."""

from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.slots import Slots
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints
from ahpp.tables.tables import Tables


class MoleculePools:
    """Pool p is sum tree p. A MATCHES pool has a leaf for each block of slots, a RATED pool for each slot."""

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        slots: Slots,
        complexes: Complexes,
        matcher: Matcher,
        sum_trees: SumTrees,
        totals: PoolTotals,
        calculator: Calculator,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.slots = slots
        self.complexes = complexes
        self.matcher = matcher
        self.sum_trees = sum_trees
        self.totals = totals
        self.calculator = calculator
        self.status = status
        self.kinds = tables.kinds
        self.sites = tables.sites
        self.pools = tables.pools
        self.triggers = tables.triggers
        self.hops = tables.hops
        self.lists = tables.lists
        self.unrated = ints(0)
        self.unrated_count = 0
        self.choice = 0

    def _grow(self) -> bool:
        try:
            self.unrated = grown(self.unrated, self.unrated_count + 1, self.unrated_count)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def admit(self, m: int) -> None:
        """Make a molecule a particle."""
        if not self.slots.assign(m):
            return
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        for i in range(kind.kept, kind.kept_end):
            self._recheck(self.lists[i], m, True)

    def withdraw(self, m: int) -> None:
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        row = self.slots.row(m)
        for i in range(kind.kept, kind.kept_end):
            if self.slots.weights[row + i - kind.kept]:
                self._change_weight(self.lists[i], m, row, 0)
        for i in range(kind.rated, kind.rated_end):
            self._set_rated(self.lists[i], m, 0)
        self.slots.release(m)

    def follow(self, m: int, first: int, last: int, old: int, new: int) -> None:
        """Recheck the patterns that could tell the old value of one of a molecule's sites from the new."""
        for i in range(first, last):
            trigger = self.triggers[i]
            gains = trigger.wanted == new or trigger.wanted == rows.NONE
            if gains or trigger.wanted == old:
                if trigger.hops == trigger.hops_end:
                    self._recheck(trigger.pool, m, gains)
                else:
                    self._climb(trigger.pool, m, trigger.hops, trigger.hops_end, gains)

    def _climb(self, pool: int, m: int, first: int, last: int, gains: bool) -> None:
        hop = self.hops[first]
        for site in range(m + hop.first, m + hop.last, 2):
            far = self.molecules.cells[site]
            offset = self.molecules.cells[site + 1] >> rows.HALF
            if hop.far_first <= offset < hop.far_last and self.molecules.cells[far + rows.TYPE] == hop.far_type:
                if first + 1 < last:
                    self._climb(pool, far, first + 1, last, gains)
                elif self.molecules.cells[far + rows.SLOT] != rows.NONE:
                    self._recheck(pool, far, gains)

    def _recheck(self, pool: int, m: int, gains: bool) -> None:
        """A change that can only lose matches needs no search where there are none."""
        index = self.molecules.cells[m + rows.TYPE]
        row = self.slots.first_weight[index] + self.molecules.cells[m + rows.SLOT] * self.kinds[index].width
        old = self.slots.weights[row + self.pools[pool].column]
        if gains or old:
            weight = self.matcher.count(self.pools[pool].plan, m)
            if weight != old:
                self._set_weight(pool, m, row, weight)

    def _set_weight(self, pool: int, m: int, row: int, weight: int) -> None:
        if weight > rows.MOST_MATCHES:
            self.status.fail(rows.TOO_MANY_MATCHES, self.pools[pool].plan, weight)
            return
        self._change_weight(pool, m, row, weight)
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        if kind.rated < kind.rated_end and not self.slots.weights[row + kind.width - 1]:
            if self.unrated_count == len(self.unrated) and not self._grow():
                return
            self.slots.weights[row + kind.width - 1] = 1
            self.unrated[self.unrated_count] = m
            self.unrated_count += 1
        if not weight:
            for i in range(kind.rated, kind.rated_end):
                if self.pools[self.lists[i]].choices == pool:
                    self._set_rated(self.lists[i], m, 0)

    def _change_weight(self, index: int, m: int, row: int, weight: int) -> None:
        pool = self.pools[index]
        change = weight - self.slots.weights[row + pool.column]
        self.slots.weights[row + pool.column] = weight
        self.totals.add_particles(index, change)
        if pool.drawn:
            self.sum_trees.add(index, self.molecules.cells[m + rows.SLOT] >> rows.BLOCK_BITS, change)
        tally = self.complexes.tally_of[index]
        if tally != rows.NONE:
            self.complexes.tallies[tally, self.molecules.cells[m + rows.COMPLEX]] += change

    def rerate(self) -> None:
        """Work out the local rates of the molecules whose matches changed, once all of those are current."""
        while self.unrated_count:
            self.unrated_count -= 1
            m = self.unrated[self.unrated_count]
            kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
            row = self.slots.row(m)
            self.slots.weights[row + kind.width - 1] = 0
            for i in range(kind.kept, kind.kept_end):
                self.calculator.registers[self.pools[self.lists[i]].register] = self.slots.weights[row + i - kind.kept]
            # The rate of a molecule with no match was zeroed as it lost its last.
            for i in range(kind.rated, kind.rated_end):
                if self.slots.weights[row + self.pools[self.pools[self.lists[i]].choices].column]:
                    self._set_rated(self.lists[i], m, self.local_rate(self.lists[i]))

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
        if self.pools[pool].column == rows.NONE or self.molecules.cells[m + rows.SLOT] == rows.NONE:
            return self.matcher.count(self.pools[pool].plan, m)
        return self.slots.weights[self.slots.row(m) + self.pools[pool].column]

    def pick(self, index: int, target: float) -> int:
        """The root of the match at an offset in a pool. `choice` is left with its place among that root's matches."""
        pool = self.pools[index]
        slot = self.sum_trees.find(index, target)
        if pool.kind == rows.RATED:
            m = self.slots.owners[self.slots.first_owner[pool.root_type] + slot]
            choices = self.weight(pool.choices, m)
            self.choice = min(
                libm.whole(self.sum_trees.rest / self.sum_trees.weight(index, slot) * choices), choices - 1
            )
            return m
        slot <<= rows.BLOCK_BITS
        width = self.kinds[pool.root_type].width
        cell = self.slots.first_weight[pool.root_type] + slot * width + pool.column
        choice = libm.whole(self.sum_trees.rest)
        while choice >= self.slots.weights[cell]:
            choice -= self.slots.weights[cell]
            cell += width
            slot += 1
        self.choice = choice
        return self.slots.owners[self.slots.first_owner[pool.root_type] + slot]
