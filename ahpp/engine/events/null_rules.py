"""Switches off the rules that can give nothing but null events, as when one gel holds every free site."""

from ahpp.engine.events.propensities import Propensities
from ahpp.tables import rows
from ahpp.tables.arrays import reals


class NullRules:
    """A rule cannot fire while one complex has all the matches of two of its reactants.

    Dropping its null events until the mixture next changes leaves the process as it is.
    """

    def __init__(self, propensities: Propensities) -> None:
        self.propensities = propensities
        self.draw = propensities.draw
        self.complex_pools = propensities.feature_pools.complex_pools
        self.populations = self.draw.populations
        self.totals = propensities.totals
        self.weights = reals(len(self.draw.pool_rows))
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
        size = self.draw.complexes.sizes[self.draw.complex_of(r)] if species == rows.NONE else 0
        if 8 * (self.streak - rows.SHORTEST_NULL_STREAK) < size + len(self.weights):
            return
        self.streak = 0
        self._weigh(species, self.draw.anchors[r])
        for rule in range(len(self.draw.rules)):
            confined = 0
            for i in range(self.draw.rules[rule].reactants, self.draw.rules[rule].reactants_end):
                if self.draw.reactants[i].classifier == rows.NONE:
                    confined += self._has_all(self.draw.reactants[i].pool)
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
        if self.draw.pool_rows[pool].kind == rows.RATED:
            pool = self.draw.pool_rows[pool].choices
        return self.weights[pool] == self.totals.particles[pool] + self.totals.lumped[pool]
