"""Draws the reactants of an event, each on its own, from particles and populations by weight."""

from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.counts import Populations
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import ints, longs
from ahpp.tables.tables import Tables


class ReactantDraw:
    """For reactant r: its pool, a species or else a molecule of a complex, and which of its matches there."""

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
        self.randoms = randoms
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.parts = tables.parts
        self.pool_rows = tables.pools
        self.pools = ints(tables.most_reactants)
        self.species = ints(tables.most_reactants)
        self.anchors = ints(tables.most_reactants)
        self.choices = longs(tables.most_reactants)
        self.match_numbers = longs(tables.most_reactants)
        self.all_lumped = False
        self.clash = rows.NONE  # After a null event: the reactant that drew a complex again, if one did.

    def choose(self, rule: int) -> bool:
        """False for a null event: one complex, or one copy of a population, was drawn twice."""
        first = self.rules[rule].reactants
        self.all_lumped, self.clash = True, rows.NONE
        for r in range(self.rules[rule].reactants_end - first):
            if self.reactants[first + r].classifier == rows.NONE:
                self.pools[r] = self.reactants[first + r].pool
            pool = self.pools[r]
            particles = self.totals.particles[pool]
            target = self.randoms.uniform() * (particles + self.totals.lumped[pool])
            if target < particles:
                self.all_lumped = False
                if not self._choose_particle(r, pool, target):
                    return False
            elif not self._choose_population(r, pool, target - particles):
                return False
        return True

    def _choose_population(self, r: int, pool: int, target: float) -> bool:
        species = self.populations.pick(pool, target)
        if species == rows.NONE:
            return False
        self.species[r] = species
        self.choices[r], self.match_numbers[r] = self.populations.choice, self.populations.match
        taken = 0
        for other in range(r):
            taken += self.species[other] == species
        if taken and self.randoms.uniform() * self.populations.counts[species] < taken:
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
            self.molecules.walk(self.anchors[r])
            choice = self.choices[r]
            for part in range(reactant.parts, reactant.parts_end - 1):
                count = self._count_listed(self.parts[part].pool)
                self._hold_listed(part, choice % count)
                choice //= count
            if reactant.parts < reactant.parts_end:
                self._hold_listed(reactant.parts_end - 1, choice)
        elif self.pool_rows[reactant.pool].kind == rows.MEASURE:
            for part in range(reactant.parts, reactant.parts_end):
                self._hold_any(part, self.complex_of(r))
        elif reactant.parts < reactant.parts_end:
            self._hold_at(reactant.parts, self.anchors[r], self.choices[r])

    def _hold_any(self, part: int, c: int) -> None:
        """Hold a random match in one complex. In a large one, drawing from the whole pool until it hits is quicker."""
        pool = self.parts[part].pool
        count = self.complexes.tallies[self.pool_rows[pool].tally, c]
        total = self.totals.particles[pool]
        if 8 * total / count < self.complexes.sizes[c]:
            while 2 * self.randoms.uniforms_left > self.randoms.reserve:
                root = self.molecule_pools.pick(pool, self.randoms.uniform() * total)
                if self.complexes.of(root) == c:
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
