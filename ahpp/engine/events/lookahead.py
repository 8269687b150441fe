"""Guesses the particles of the next event, so that memory can deliver them while this one is being fired."""

from ahpp.engine.events.propensities import Propensities
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.tables import rows
from ahpp.tables.arrays import ints
from ahpp.tables.tables import Tables


class Lookahead:
    """The next random numbers are known, and an event changes few pools, so most guesses are right.

    A guess is only a hint to the processor. It takes no number and changes nothing that an event reads.
    """

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        molecule_pools: MoleculePools,
        totals: PoolTotals,
        propensities: Propensities,
        randoms: Randoms,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.molecule_pools = molecule_pools
        self.totals = totals
        self.propensities = propensities
        self.randoms = randoms
        self.pools = tables.pools
        self.roots = ints(2)
        self.count = 0

    def guess(self) -> None:
        """Once the reactants of the event in hand are drawn, and before anything changes."""
        self.count = 0
        if self.randoms.uniforms_left < 3 or not self.propensities.shares.total < libm.INFINITY:
            return
        rule = self.propensities.shares.find(self.randoms.peek(0) * self.propensities.shares.total)
        for r in range(2):
            pool = self.propensities.pairs[2 * rule + r]
            target = self.randoms.peek(1 + r) * (self.totals.particles[pool] + self.totals.lumped[pool])
            if self.pools[pool].kind == rows.MATCHES and target < self.totals.particles[pool]:
                self.roots[self.count] = self.molecule_pools.pick(pool, target)
                self.count += 1

    def approach(self) -> None:
        """After that event, when the roots' records have come: ask for their partners and their complexes."""
        for i in range(self.count):
            m = self.roots[i]
            self.complexes.prefetch(max(self.molecules.cells[m + rows.COMPLEX], 0))
            for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                libm.prefetch(self.molecules.cells, self.molecules.cells[site])
