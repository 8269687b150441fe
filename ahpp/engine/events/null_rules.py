"""Switches off the rules that can give nothing but null events, as when one gel holds every free site."""

from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.populations.counts import Populations
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.tables import rows
from ahpp.tables.arrays import reals
from ahpp.tables.tables import Tables


class NullRules:
    """A rule cannot fire while one complex has all the matches of two of its reactants.

    Dropping its null events until the mixture next changes leaves the process as it is.
    """

    SAVED = "streak silenced"

    def __init__(
        self,
        tables: Tables,
        complexes: Complexes,
        complex_pools: ComplexPools,
        populations: Populations,
        totals: PoolTotals,
        draw: ReactantDraw,
        propensities: Propensities,
    ) -> None:
        self.complexes = complexes
        self.complex_pools = complex_pools
        self.populations = populations
        self.totals = totals
        self.draw = draw
        self.propensities = propensities
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.pools = tables.pools
        self.weights = reals(len(self.pools))
        self.streak = 0
        self.silenced = False

    def end(self) -> None:
        """The mixture has changed."""
        self.streak = 0
        if self.silenced:
            self.silenced = False
            self.propensities.wake()

    def note_null(self) -> None:
        """Look at the complex that was drawn twice, once the null events have cost as much as that will."""
        self.streak += 1
        r = self.draw.clash
        if r == rows.NONE or self.streak < rows.SHORTEST_NULL_STREAK:
            return
        species = self.draw.species[r]
        size = self.complexes.sizes[self.draw.complex_of(r)] if species == rows.NONE else 0
        if 8 * (self.streak - rows.SHORTEST_NULL_STREAK) < size + len(self.weights):
            return
        self.streak = 0
        self._weigh(species, self.draw.anchors[r])
        for rule in range(len(self.rules)):
            confined = 0
            for i in range(self.rules[rule].reactants, self.rules[rule].reactants_end):
                if self.reactants[i].classifier == rows.NONE:
                    confined += self._has_all(self.reactants[i].pool)
            if confined > 1:
                self.silenced = True
                self.propensities.silence(rule)

    def _weigh(self, species: int, anchor: int) -> None:
        """One complex's weight in each pool."""
        for pool in range(len(self.weights)):
            self.weights[pool] = 0
        if species == rows.NONE:
            self.complex_pools.add(rows.KEPT, anchor, self.weights, 1)
            return
        for entry in range(self.populations.first_entry[species], self.populations.first_entry[species + 1]):
            if self.populations.pools[entry] < len(self.weights):
                self.weights[self.populations.pools[entry]] += self.populations.weights[entry]

    def _has_all(self, pool: int) -> bool:
        if self.pools[pool].kind == rows.RATED:
            pool = self.pools[pool].choices
        return self.weights[pool] == self.totals.particles[pool] + self.totals.lumped[pool] + self.totals.bulk[pool]
