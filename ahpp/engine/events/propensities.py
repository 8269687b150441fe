"""The rules' propensities, by the paper's Eq. 1: a rate times one pool's total for each reactant."""

from ahpp.engine.events.gel_draw import GelDraw
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.events.shares import Shares
from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.rates.bounds import Bounds
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import ints, reals
from ahpp.tables.tables import Tables


class Propensities:
    """A rate that reads the time stands here as its upper bound over a window, and `accepts` thins it to its value.
    So does mass action, at the ceilings of its pools, and `choose` thins that.

    The window doubles whenever it runs out and halves whenever it causes a null event, so it depends on the past alone.
    """

    SAVED = "start end width constants"

    def __init__(
        self,
        tables: Tables,
        totals: PoolTotals,
        calculator: Calculator,
        bounds: Bounds,
        feature_pools: FeaturePools,
        bulk: Bulk,
        draw: ReactantDraw,
        gel_draw: GelDraw,
        randoms: Randoms,
        status: Status,
    ) -> None:
        self.totals = totals
        self.calculator = calculator
        self.bounds = bounds
        self.feature_pools = feature_pools
        self.bulk = bulk
        self.draw = draw
        self.gel_draw = gel_draw
        self.randoms = randoms
        self.status = status
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.timed = tables.timed
        self.shares = Shares(len(tables.rules))
        # For mass action with up to two reactants: the rate constant and the two pools. Other rules have -1.
        self.constants = reals(len(tables.rules))
        self.pairs = ints(2 * len(tables.rules))
        self.awake_constants = reals(len(tables.rules))
        self.trial = ints(tables.most_reactants)
        self.target = 0.0
        self.start = 0.0
        self.end = 0.0 if len(self.timed) else libm.INFINITY
        self.width = 1.0
        self.unbounded = False

    def rebind(self) -> None:
        """Take up new values of the parameters."""
        for index in range(len(self.rules)):
            rule = self.rules[index]
            self.awake_constants[index] = -1
            if rule.law == rows.CONSTANT and rule.reactants_end - rule.reactants <= 2:
                constant = self.calculator.run(rule.rate)
                self.awake_constants[index] = constant if 0 <= constant < libm.INFINITY else -1
                for i in range(rule.reactants, rule.reactants_end):
                    self.pairs[2 * index + i - rule.reactants] = self.reactants[i].pool
        self.wake()
        self.totals.loosen(self.constants, not self.bulk.active)

    def silence(self, rule: int) -> None:
        """Give a rule no propensity until `wake`."""
        self.constants[rule] = 0
        self.totals.outdate(rule)

    def wake(self) -> None:
        """A rule with a gel is no plain product of two pools."""
        has_new_law = False
        for rule in range(len(self.rules)):
            constant = self.awake_constants[rule] if self.gel_draw.gels[rule] == rows.NONE else -1.0
            if self.constants[rule] != constant:
                has_new_law |= constant < 0 or self.constants[rule] < 0
                self.constants[rule] = constant
                self.totals.outdate(rule)
        if has_new_law:
            self.totals.loosen(self.constants, not self.bulk.active)

    def update(self, time: float) -> float:
        """Bring the stale propensities up to date, and return the sum of all."""
        self.calculator.registers[rows.TIME] = time
        if time >= self.end:
            self.open_window(time, 2 * self.width)
        if self.totals.stray_count:
            self.totals.bound_strays()
        if self.totals.stale_count:
            self._refresh(time)
        return self.shares.total

    def _refresh(self, time: float) -> None:
        while self.totals.stale_count:
            self.unbounded = False
            for i in range(self.totals.stale_count):
                rule = self.totals.stale[i]
                self.totals.is_stale[rule] = 0
                self.shares.put(rule, self._propensity(rule))
            self.totals.stale_count = 0
            if self.unbounded and not self.status.bits:
                self.open_window(time, self.width / 2)
            else:
                self.shares.resum()

    def total(self) -> float:
        return self.shares.total

    def open_window(self, time: float, width: float) -> None:
        self.width = min(max(width, self._narrowest(time)), 1e300)
        self.start, self.end = time, time + self.width
        for i in range(len(self.timed)):
            self.totals.outdate(self.timed[i])

    def _narrowest(self, time: float) -> float:
        return max(libm.fabs(time) * 1e-15, 1e-300)

    def _propensity(self, rule: int) -> float:
        if self.constants[rule] < 0:
            return self._by_any_law(rule)
        first, second = self.pairs[2 * rule], self.pairs[2 * rule + 1]
        if self.bulk.active:
            return self.constants[rule] * self._beside_bulk(rule, first, second)
        return self._mass_action(rule, self.totals.ceilings[first], self.totals.ceilings[second])

    def _mass_action(self, rule: int, first: float, second: float) -> float:
        """From its pools' totals. The combinations that are wholly within the quotas are left to the roster."""
        first_quotas, second_quotas = self.totals.bulk[self.pairs[2 * rule]], self.totals.bulk[self.pairs[2 * rule + 1]]
        return self.constants[rule] * ((first + first_quotas) * second + first * second_quotas)

    def tight(self, rule: int) -> float:
        """A rule's share without the slack of its pools."""
        if self.constants[rule] < 0 or self.bulk.active:
            return self.shares.values[rule]
        return self._mass_action(rule, self._total(self.pairs[2 * rule]), self._total(self.pairs[2 * rule + 1]))

    def _beside_bulk(self, rule: int, first: int, second: int) -> float:
        """What `_by_any_law` would weigh. UNIT stands for a reactant that the rule lacks, so it is not a scarce one."""
        weight, pure = 1.0 - self.bulk.is_leapt[rule], 1.0 * self.bulk.is_leapt[rule]
        if first != rows.UNIT:
            weight, pure = self._mixed(first, weight, pure), pure * self.totals.bulk[first]
        return weight if second == rows.UNIT else self._mixed(second, weight, pure)

    def _total(self, pool: int) -> float:
        return self.totals.particles[pool] + self.totals.lumped[pool]

    def _by_any_law(self, index: int) -> float:
        """A leapt rule weighs only the combinations that have a scarce reactant. `pure` weighs the others."""
        rule = self.rules[index]
        pure = 1.0 if self.bulk.is_leapt[index] else 0.0
        weight = 1 - pure
        if rule.law & rows.CLASSIFIED:
            self.target = libm.INFINITY
            return self._over_classes(index, rule.reactants, weight, pure)
        for i in range(rule.reactants, rule.reactants_end):
            pool = self.reactants[i].pool
            weight, pure = self._mixed(pool, weight, pure), pure * self.totals.bulk[pool]
        weight -= self.gel_draw.left_out(index)
        # A product can overflow, and infinity times zero is no number. Any factor of zero makes the whole zero.
        if not weight > 0:
            return 0
        bound = self._bound(index)
        return weight * bound if bound else 0.0

    def _mixed(self, pool: int, weight: float, pure: float) -> float:
        return (weight + pure) * self._total(pool) + weight * self.totals.bulk[pool]

    def _rate(self, rule: int) -> float:
        rate = self.calculator.run(self.rules[rule].rate)
        if rate >= 0 and (rate < libm.INFINITY or self.rules[rule].role != rows.EVENT):
            return rate
        self.status.fail(rows.BAD_RATE, rule, rate)
        return 0

    def _bound(self, rule: int) -> float:
        rate = self._rate(rule)
        if not self.rules[rule].law & rows.TIMED:
            return rate
        ceiling = self.bounds.ceiling(self.rules[rule].rate, self.start, self.end)
        if ceiling < libm.INFINITY:
            return max(ceiling, 0.0)
        # A window as narrow as the clock can tell holds one value of the rate.
        self.unbounded |= self.width > self._narrowest(self.start)
        return rate

    def _over_classes(self, rule: int, index: int, weight: float, pure: float) -> float:
        """Sum over the classes of this reactant and the later ones, giving `draw` those at which `target` is passed."""
        r = index - self.rules[rule].reactants
        if not weight + pure > 0 or self.target < 0:
            return 0
        if index == self.rules[rule].reactants_end:
            share = weight * self._bound(rule) if weight else 0.0
            if share > 0:
                self.target -= min(share, 1e308)
                for other in range(r):
                    self.draw.pools[other] = self.trial[other]
                return share
            return 0
        if self.reactants[index].classifier == rows.NONE:
            return self._with_pool(rule, index, self.reactants[index].pool, weight, pure)
        total = 0.0
        k = self.feature_pools.heads[self.reactants[index].classifier]
        while k != rows.NONE and self.target >= 0:
            self.feature_pools.load(k)
            total += self._with_pool(rule, index, self.feature_pools.first_pool + k, weight, pure)
            k = self.feature_pools.next[k]
        return total

    def _with_pool(self, rule: int, index: int, pool: int, weight: float, pure: float) -> float:
        self.trial[index - self.rules[rule].reactants] = pool
        return self._over_classes(rule, index + 1, self._mixed(pool, weight, pure), pure * self.totals.bulk[pool])

    def choose(self, share: float) -> int:
        """The rule at this fraction of the total, or NONE if that is in the slack of its share."""
        if self.shares.total == libm.INFINITY:
            return self._fastest()
        rule = self.shares.find(share * self.shares.total)
        if self.rules[rule].law & rows.CLASSIFIED:
            self.target = self.shares.rest
            pure = 1.0 if self.bulk.is_leapt[rule] else 0.0
            self._over_classes(rule, self.rules[rule].reactants, 1 - pure, pure)
        return rows.NONE if self.shares.rest > self.tight(rule) else rule

    def _fastest(self) -> int:
        """An infinitely fast rule comes first."""
        rule = 0
        for other in range(len(self.rules)):
            if self.shares.values[other] > self.shares.values[rule]:
                rule = other
        if self.rules[rule].role == rows.EVENT:
            self.status.fail(rows.BAD_RATE, rule, libm.INFINITY)
        return rule

    def accepts(self, rule: int, time: float) -> bool:
        """Thin a chosen rule that reads the time."""
        for r in range(self.rules[rule].reactants_end - self.rules[rule].reactants):
            if self.reactants[self.rules[rule].reactants + r].classifier != rows.NONE:
                self.feature_pools.load(self.draw.pools[r] - self.feature_pools.first_pool)
        self.calculator.registers[rows.TIME] = time
        if self.randoms.uniform() * self._bound(rule) < self._rate(rule):
            return True
        self.open_window(time, self.width / 2)
        return False

    def inspect(self, time: float) -> None:
        """Set the status if a rate that reads the time is bad now. Nothing else changes."""
        self.calculator.registers[rows.TIME] = time
        for i in range(len(self.timed)):
            self._propensity(self.timed[i])
