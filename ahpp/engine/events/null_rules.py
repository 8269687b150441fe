"""Keeps null events from taking over, as they would when one gel holds all the free sites, or nearly all."""

from ahpp.engine.events.gel_draw import GelDraw
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.populations.counts import Populations
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.tables import rows
from ahpp.tables.arrays import reals
from ahpp.tables.tables import Tables


class NullRules:
    """A rule cannot fire while one complex has all the matches of two of its reactants.

    Dropping its null events until the mixture next changes leaves the process as it is. Where the mixture does change,
    but null events still cost more than keeping track of the gel would, `GelDraw` takes over for a term of events.
    """

    SAVED = "streak silenced is_alert clashes counted_from term"

    def __init__(
        self,
        tables: Tables,
        complexes: Complexes,
        complex_pools: ComplexPools,
        populations: Populations,
        totals: PoolTotals,
        draw: ReactantDraw,
        gel_draw: GelDraw,
        propensities: Propensities,
    ) -> None:
        self.complexes = complexes
        self.complex_pools = complex_pools
        self.populations = populations
        self.totals = totals
        self.draw = draw
        self.gel_draw = gel_draw
        self.propensities = propensities
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.pools = tables.pools
        self.weights = reals(len(self.pools))
        self.streak = 0
        self.silenced = False
        self.is_alert = False  # Whether `end` has anything to do.
        self.clashes = 0  # Draws of one complex twice, since the event `counted_from`.
        self.counted_from = rows.NONE
        self.term = 0  # The events for which the rules keep their gels.

    def end(self) -> None:
        """The mixture has changed."""
        self.streak = 0
        if self.silenced:
            self.silenced = False
            self.propensities.wake()
        if self.term:
            self.term = 0 if self.draw.bulk.active else self.term - 1
            if not self.term:
                self.counted_from = rows.NONE
                self.gel_draw.stop()
                self.propensities.wake()
        self.is_alert = self.term > 0

    def note_null(self, rule: int, events: int) -> None:
        """Look at the complex that was drawn twice, once the null events have cost as much as that will."""
        self.streak += 1
        self.is_alert = True
        r = self.draw.clash
        if r == rows.NONE:
            return
        suits = self.draw.species[r] == rows.NONE and self.gel_draw.suits(rule)
        suits = suits and not (self.draw.bulk.active or self.draw.roster.active)
        if suits and (self.term or self._is_time_for_gels(self.draw.complex_of(r), events)):
            self.propose(rule, self.draw.complex_of(r))
        elif self.streak >= rows.SHORTEST_NULL_STREAK:
            self._silence_confined(r)

    def _silence_confined(self, r: int) -> None:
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

    def _is_time_for_gels(self, c: int, events: int) -> bool:
        """Without link-cut trees, a random cut of a gel relabels about the square root of its size."""
        if self.counted_from == rows.NONE:
            self.counted_from = events
        self.clashes += 1
        if self.clashes < self.complexes.molecules.count + rows.FEWEST_CLASHES:
            return False
        each = self.clashes / (events - self.counted_from + 1.0)
        self.clashes, self.counted_from = 0, events
        return each > 1 and (self.complexes.allows_rings() or 256 * each * each > self.complexes.sizes[c])

    def propose(self, rule: int, c: int) -> None:
        """Offer a rule a gel. The term is long enough to pay for the null events and the passes that began it."""
        if not self.term:
            self.term = libm.whole(32.0 * (self.complexes.molecules.count + rows.FEWEST_CLASHES))
            self.is_alert = True
        is_first = self.gel_draw.gels[rule] == rows.NONE
        self.gel_draw.propose(rule, c)
        if is_first:
            self.propensities.wake()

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
