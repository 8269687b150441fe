"""Draws two reactants that are not both in a gel, where an ordinary draw would nearly always be a null event."""

import numpy as np

from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.matching.gel_pools import GelPools
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.tables import rows
from ahpp.tables.arrays import view
from ahpp.tables.tables import Tables


class GelDraw:
    """A rule's gel is one complex whose pairs of reactants are left out of both its propensity and its draw.

    Such a pair can never react, so any complex will do, even one that has since shrunk or gone.
    """

    SAVED = "gels"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        molecule_pools: MoleculePools,
        gel_pools: GelPools,
        totals: PoolTotals,
        draw: ReactantDraw,
        randoms: Randoms,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.molecule_pools = molecule_pools
        self.gel_pools = gel_pools
        self.totals = totals
        self.draw = draw
        self.randoms = randoms
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.pools = tables.pools
        self.gels = view(np.full(len(tables.rules), rows.NONE), np.int32)

    def suits(self, rule: int) -> bool:
        if self.rules[rule].reactants_end - self.rules[rule].reactants != 2 or self.rules[rule].law & rows.CLASSIFIED:
            return False
        return self.gel_pools.can_watch(self._pool(rule, 0)) and self.gel_pools.can_watch(self._pool(rule, 1))

    def propose(self, rule: int, c: int) -> None:
        """Make a complex the gel of a rule that suits, if it has more of the rule's pairs than the present gel."""
        is_watched = self.gel_pools.watch(self._pool(rule, 0)) and self.gel_pools.watch(self._pool(rule, 1))
        if is_watched and self._pairs_in(rule, c) > self.left_out(rule):
            self.gels[rule] = c
            self.totals.outdate(rule)

    def stop(self) -> None:
        for rule in range(len(self.gels)):
            if self.gels[rule] != rows.NONE:
                self.gels[rule] = rows.NONE
                self.totals.outdate(rule)
        self.gel_pools.stop()

    def left_out(self, rule: int) -> float:
        """The weight of the pairs that are not drawn."""
        return 0.0 if self.gels[rule] == rows.NONE else self._pairs_in(rule, self.gels[rule])

    def _pairs_in(self, rule: int, c: int) -> float:
        return self.gel_pools.weight(self._pool(rule, 0), c) * self.gel_pools.weight(self._pool(rule, 1), c)

    def _pool(self, rule: int, r: int) -> int:
        return self.reactants[self.rules[rule].reactants + r].pool

    def choose(self, rule: int) -> bool:
        """Do the work of `ReactantDraw.choose`. The gel has the first reactant, or the second, or neither."""
        gel, first, second = self.gels[rule], self._pool(rule, 0), self._pool(rule, 1)
        self.draw.pools[0], self.draw.pools[1] = first, second
        self.draw.begin()
        only_first = self.gel_pools.weight(first, gel) * self._beside(second, gel)
        only_second = self._beside(first, gel) * self.gel_pools.weight(second, gel)
        neither = self._beside(first, gel) * self._beside(second, gel)
        target = self.randoms.uniform() * (only_first + only_second + neither)
        if target < only_first:
            return self._choose_in(0, gel) and self._choose_beside(1, gel)
        if target < only_first + only_second:
            return self._choose_beside(0, gel) and self._choose_in(1, gel)
        return neither > 0 and self._choose_beside(0, gel) and self._choose_beside(1, gel)

    def _beside(self, pool: int, gel: int) -> float:
        return self.totals.particles[pool] - self.gel_pools.weight(pool, gel) + self.totals.lumped[pool]

    def _choose_beside(self, r: int, gel: int) -> bool:
        pool = self.draw.pools[r]
        particles = self.totals.particles[pool] - self.gel_pools.weight(pool, gel)
        target = self.randoms.uniform() * self._beside(pool, gel)
        if target >= particles:
            return self.draw.choose_population(r, target - particles)
        c = self.gel_pools.find_beside(pool, gel, target)
        return c != rows.NONE and self._choose_in(r, c)

    def _choose_in(self, r: int, c: int) -> bool:
        pool = self.draw.pools[r]
        self.draw.all_lumped = False
        self.draw.species[r], self.draw.anchors[r] = rows.NONE, self.complexes.anchors[c]
        if r and self.draw.species[0] == rows.NONE and self.draw.complex_of(0) == c:
            self.draw.clash = r
            return False
        if self.pools[pool].kind == rows.MATCHES and not self._hit(r, pool, c):
            self._walk_to(r, pool, c)
        return True

    def _hit(self, r: int, pool: int, c: int) -> bool:
        """Draw from the whole pool until the match is in a complex, for as long as that beats a walk of it."""
        total, tries = self.totals.particles[pool], self.complexes.sizes[c] >> 3
        if total > tries * self.gel_pools.weight(pool, c):
            return False
        for _ in range(tries):
            root = self.molecule_pools.pick(pool, self.randoms.uniform() * total)
            if self.complexes.of(root) == c:
                self.draw.anchors[r], self.draw.choices[r] = root, self.molecule_pools.choice
                return True
        return False

    def _walk_to(self, r: int, pool: int, c: int) -> None:
        choice = libm.whole(self.randoms.uniform() * self.gel_pools.weight(pool, c))
        for i in range(self.molecules.walk(self.complexes.anchors[c])):
            weight = self.molecule_pools.weight(pool, self.molecules.members[i])
            if choice < weight:
                self.draw.anchors[r], self.draw.choices[r] = self.molecules.members[i], choice
                return
            choice -= weight
