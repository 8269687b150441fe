"""Draws the reactants of an event, each on its own, from particles and populations by weight."""

from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.roster import Roster
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import ints, longs
from ahpp.tables.tables import Tables


class ReactantDraw:
    """For reactant r: its pool, a species or else a molecule of a complex, and which of its matches there."""

    SAVED = "unwalked"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        matcher: Matcher,
        molecule_pools: MoleculePools,
        feature_pools: FeaturePools,
        sum_trees: SumTrees,
        totals: PoolTotals,
        populations: Populations,
        bulk: Bulk,
        roster: Roster,
        randoms: Randoms,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.matcher = matcher
        self.molecule_pools = molecule_pools
        self.feature_pools = feature_pools
        self.sum_trees = sum_trees
        self.totals = totals
        self.populations = populations
        self.bulk = bulk
        self.roster = roster
        self.randoms = randoms
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.parts = tables.parts
        self.pool_rows = tables.pools
        self.pools = ints(tables.most_reactants)
        self.species = ints(tables.most_reactants)
        self.anchors = ints(tables.most_reactants)
        self.choices = longs(tables.most_reactants)
        self.match_numbers = roster.cache.match_numbers
        self.all_lumped = False
        self.clash = rows.NONE  # After a null event: the reactant that drew a complex again, if one did.
        self.within_quota = rows.NONE  # The reactant that was drawn from a quota, if one was.
        self.unwalked = 0  # For the ledger: molecules that would have been walked, had no species been lumped.

    def begin(self) -> None:
        self.all_lumped, self.clash, self.within_quota = True, rows.NONE, rows.NONE

    def choose(self, rule: int) -> bool:
        """False for a null event: one complex or copy was drawn twice, or an empty place in a quota was."""
        first = self.rules[rule].reactants
        self.begin()
        needs_scarce = self.roster.active or (self.bulk.active and self.bulk.is_leapt[rule] != 0)
        for r in range(self.rules[rule].reactants_end - first):
            if self.reactants[first + r].classifier == rows.NONE:
                self.pools[r] = self.reactants[first + r].pool
            pool = self.pools[r]
            particles = self.totals.particles[pool]
            scarce = particles + self.totals.lumped[pool]
            bulk = self._bulk_share(rule, r, needs_scarce) if self.bulk.active or self.roster.active else 0.0
            target = self.randoms.uniform() * (scarce + bulk)
            if target < particles:
                self.all_lumped = False
                if not self._choose_particle(r, pool, target):
                    return False
            elif bulk and target >= scarce:
                if not self._choose_outside_pool(r, pool, (target - scarce) / bulk):
                    return False
            elif not self.choose_population(r, target - particles):
                return False
            needs_scarce = needs_scarce and bulk != 0 and target >= scarce
        return True

    def take_from_roster(self, k: int) -> None:
        """The reactants of a reaction that a trial has chosen."""
        rule = self.rules[self.roster.rule(k)]
        self.begin()
        for r in range(rule.reactants_end - rule.reactants):
            self._take(r, self.roster.reactant(k, r))

    def _bulk_share(self, rule: int, r: int, needs_scarce: bool) -> float:
        """The weight of the bulk for a reactant. If one has yet to be scarce, then that must be a later one."""
        bulk, first = self.totals.bulk[self.pools[r]], self.rules[rule].reactants
        if not needs_scarce:
            return bulk
        mixed, pure = 0.0, 1.0
        for later in range(r + 1, self.rules[rule].reactants_end - first):
            classified = self.reactants[first + later].classifier != rows.NONE
            pool = self.pools[later] if classified else self.reactants[first + later].pool
            scarce = self.totals.particles[pool] + self.totals.lumped[pool]
            mixed, pure = mixed * (scarce + self.totals.bulk[pool]) + pure * scarce, pure * self.totals.bulk[pool]
        return bulk * mixed / (mixed + pure) if mixed else 0.0

    def _choose_outside_pool(self, r: int, pool: int, share: float) -> bool:
        """Take the match at this fraction of the bulk, or of the quotas."""
        if self.bulk.active:
            return self._take_population(r, self.bulk.pick(pool, share), True)
        self.within_quota = r
        return self._take(r, self.roster.pick(pool, share * self.totals.bulk[pool]))

    def choose_population(self, r: int, target: float) -> bool:
        """Take the match at an offset in the lumped share of a reactant's pool."""
        return self._take_population(r, self.populations.pick(self.pools[r], target), False)

    def _take(self, r: int, species: int) -> bool:
        if species == rows.NONE:
            return False
        self.species[r] = species
        self.choices[r], self.match_numbers[r] = self.populations.choice, self.populations.match
        return True

    def _take_population(self, r: int, species: int, in_bulk: bool) -> bool:
        if not self._take(r, species):
            return False
        taken = 0
        for other in range(r):
            taken += self.species[other] == species and other != self.within_quota
        # An amount that is a mean has no last copy.
        if not taken or (in_bulk and not self.bulk.is_whole[species]):
            return True
        copies = self.populations.counts[species] if in_bulk else self.populations.surplus[species]
        if self.randoms.uniform() * copies < taken:
            self.clash = r
            return False
        return True

    def _choose_particle(self, r: int, pool: int, target: float) -> bool:
        self.species[r] = rows.NONE
        if pool >= len(self.pool_rows):
            self.anchors[r] = self.feature_pools.pick(pool, target)
            self.choices[r] = self.feature_pools.choice
        elif self.pool_rows[pool].kind == rows.MEASURE:
            self.anchors[r] = self.complexes.anchors[self.sum_trees.find(pool, target)]
        else:
            self.anchors[r] = self.molecule_pools.pick(pool, target)
            self.choices[r] = self.molecule_pools.choice
        for other in range(r):
            if self.species[other] == rows.NONE and self.complex_of(other) == self.complex_of(r):
                self.clash = r
                return False
        return True

    def complex_of(self, r: int) -> int:
        return self.complexes.of(self.anchors[r])

    def hold(self, index: int, r: int) -> None:
        """Hold the molecules and sites of a reactant's match. A population's copy must be at `anchors[r]`."""
        reactant = self.reactants[index]
        self.matcher.held[reactant.anchor] = self.anchors[r]
        if reactant.classifier != rows.NONE:
            self.feature_pools.hold(self.pools[r], self.anchors[r], self.choices[r])
        elif self.species[r] != rows.NONE:
            self._hold_in_copy(reactant.parts, reactant.parts_end, self.anchors[r], self.choices[r])
        elif self.pool_rows[reactant.pool].kind == rows.MEASURE:
            for part in range(reactant.parts, reactant.parts_end):
                self._hold_any(part, self.complex_of(r))
        elif reactant.parts < reactant.parts_end:
            self._hold_at(reactant.parts, self.anchors[r], self.choices[r])

    def _hold_in_copy(self, first: int, last: int, anchor: int, choice: int) -> None:
        """The match's number has a digit for each part."""
        if last == first + 1 and self.complexes.sizes[self.complexes.of(anchor)] == 1:
            self._hold_at(first, anchor, choice)
            return
        self.molecules.walk(anchor)
        for part in range(first, last - 1):
            count = self._count_listed(self.parts[part].pool)
            self._hold_listed(part, choice % count)
            choice //= count
        if first < last:
            self._hold_listed(last - 1, choice)

    def _hold_any(self, part: int, c: int) -> None:
        """Hold a random match in one complex. In a large one, drawing from the whole pool until it hits is quicker."""
        pool = self.parts[part].pool
        count = self.complexes.tallies[c, self.pool_rows[pool].tally]
        total = self.totals.particles[pool]
        if 8 * total / count < self.complexes.sizes[c]:
            while 2 * self.randoms.uniforms_left > self.randoms.reserve:
                root = self.molecule_pools.pick(pool, self.randoms.uniform() * total)
                if self.complexes.of(root) == c:
                    if 8 * (total + self.totals.lumped[pool]) / count >= self.complexes.sizes[c]:
                        self.unwalked += self.complexes.sizes[c]
                    self._hold_at(part, root, self.molecule_pools.choice)
                    return
        self.molecules.walk(self.complexes.anchors[c])
        self._hold_listed(part, libm.whole(self.randoms.uniform() * count))

    def _count_listed(self, pool: int) -> int:
        count = 0
        for i in range(self.molecules.member_count):
            count += self.molecule_pools.weight(pool, self.molecules.members[i])
        return count

    def _hold_listed(self, part: int, choice: int) -> None:
        for i in range(self.molecules.member_count):
            weight = self.molecule_pools.weight(self.parts[part].pool, self.molecules.members[i])
            if choice < weight:
                self._hold_at(part, self.molecules.members[i], choice)
                return
            choice -= weight

    def _hold_at(self, index: int, root: int, choice: int) -> None:
        part = self.parts[index]
        if part.root != rows.NONE:
            self.matcher.held[part.root] = root
            self.matcher.follow_route(part.strides, part.strides_end)
        else:
            self.matcher.find(self.pool_rows[part.pool].plan, root, choice)
            self.matcher.hold(part.holds, part.holds_end)

    def complete(self, index: int, attempt: int, in_order: bool) -> bool:
        """Hold the context of a reactant whose centre is held, if it has that many to try.

        Where any context will do, the search looks near the centre first.
        """
        reactant = self.reactants[index]
        limit = rows.HASH_MASK if in_order else 8
        while True:
            whole = not self.matcher.plans[reactant.check].jumps or self.molecules.walk_near(
                self.matcher.held[reactant.anchor], limit
            )
            if self.matcher.find(reactant.check, 0, attempt):
                self.matcher.hold(reactant.holds, reactant.holds_end)
                return True
            if whole:
                return False
            limit = min(4 * limit, rows.HASH_MASK)
