"""The rules' propensities, by the paper's Eq. 1: a rate times one pool's total for each reactant."""

from ahpp.engine import libm, rows
from ahpp.engine.arrays import ints, reals
from ahpp.engine.draw import Draw
from ahpp.engine.intervals import Intervals
from ahpp.engine.tables import Tables


class Shares:
    """The propensities in groups of about the square root of their number. Sums are made afresh, so nothing drifts."""

    def __init__(self, count: int) -> None:
        self.bits = max(2, count.bit_length() // 2)
        groups = (count >> self.bits) + 1
        self.values = reals(groups << self.bits)
        self.sums = reals(groups + 3)
        self.is_changed = ints(groups)
        self.changed = ints(groups + 1)
        self.changed_count = 0
        self.total = 0.0
        self.rest = 0.0

    def put(self, rule: int, value: float) -> None:
        self.values[rule] = value
        group = rule >> self.bits
        self.changed[self.changed_count] = group
        self.changed_count += 1 - self.is_changed[group]
        self.is_changed[group] = 1

    def resum(self) -> None:
        for i in range(self.changed_count):
            group = self.changed[i]
            self.is_changed[group] = 0
            total = 0.0
            for k in range(group << self.bits, (group + 1) << self.bits, 4):
                total += (self.values[k] + self.values[k + 1]) + (self.values[k + 2] + self.values[k + 3])
            self.sums[group] = total
        self.changed_count = 0
        total = 0.0
        for k in range(0, len(self.is_changed), 4):
            total += (self.sums[k] + self.sums[k + 1]) + (self.sums[k + 2] + self.sums[k + 3])
        self.total = total

    def find(self, target: float) -> int:
        """The rule at which the running sum passes the target. `rest` is left with the target's offset in it."""
        group = 0
        while group < len(self.is_changed) - 1 and target >= self.sums[group]:
            target -= self.sums[group]
            group += 1
        rule = group << self.bits
        last = rule + (1 << self.bits) - 1
        while rule < last and target >= self.values[rule]:
            target -= self.values[rule]
            rule += 1
        # Rounding can carry the target past the last rule that has any propensity.
        while self.values[rule] == 0:
            rule -= 1
            target = self.values[rule]
        self.rest = target
        return rule


class Propensities:
    """A rate that reads the time stands here as its upper bound over a window, and `accepts` thins it to its value.

    The window doubles whenever it runs out and halves whenever it causes a null event, so it depends on the past alone.
    """

    def __init__(self, tables: Tables, draw: Draw) -> None:
        self.draw = draw
        self.classes = draw.classes
        self.calculator = draw.classes.calculator
        self.ledger = draw.ledger
        self.alarm = draw.matcher.alarm
        self.intervals = Intervals(self.calculator)
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.timed = tables.timed
        self.shares = Shares(len(tables.rules))
        self.constants = reals(len(tables.rules))
        self.trial = ints(tables.most_reactants)
        self.target = 0.0
        self.start = 0.0
        self.end = 0.0 if len(self.timed) else libm.INFINITY
        self.width = 1.0
        self.unbounded = False

    def rebind(self) -> None:
        """Take up new values of the parameters."""
        for rule in range(len(self.rules)):
            if self.rules[rule].law == rows.CONSTANT:
                self.constants[rule] = self.calculator.run(self.rules[rule].rate)
        self.ledger.outdate_all()

    def update(self, time: float) -> float:
        """Bring the stale propensities up to date, and return the sum of all."""
        self.calculator.registers[rows.TIME] = time
        if time >= self.end:
            self.open_window(time, 2 * self.width)
        while True:
            self.unbounded = False
            for i in range(self.ledger.stale_count):
                rule = self.ledger.stale[i]
                self.ledger.is_stale[rule] = 0
                self.shares.put(rule, self._propensity(rule))
            self.ledger.stale_count = 0
            if not self.unbounded or self.alarm.bits:
                self.shares.resum()
                return self.shares.total
            self.open_window(time, self.width / 2)

    def open_window(self, time: float, width: float) -> None:
        self.width = min(max(width, self._narrowest(time)), 1e300)
        self.start, self.end = time, time + self.width
        for i in range(len(self.timed)):
            self.ledger.outdate(self.timed[i])

    def _narrowest(self, time: float) -> float:
        return max(libm.fabs(time) * 1e-15, 1e-300)

    def _propensity(self, index: int) -> float:
        rule = self.rules[index]
        if rule.law & rows.CLASSIFIED:
            self.target = libm.INFINITY
            return self._over_classes(index, rule.reactants, 1.0)
        weight = 1.0
        for i in range(rule.reactants, rule.reactants_end):
            pool = self.reactants[i].pool
            weight *= self.ledger.particles[pool] + self.ledger.lumped[pool]
        if weight == 0:
            return 0
        if rule.law == rows.CONSTANT and 0 <= self.constants[index] < libm.INFINITY:
            return weight * self.constants[index]
        return weight * self._bound(index)

    def _rate(self, rule: int) -> float:
        rate = self.calculator.run(self.rules[rule].rate)
        if rate >= 0 and (rate < libm.INFINITY or self.rules[rule].role != rows.EVENT):
            return rate
        self.alarm.fail(rows.BAD_RATE, rule, rate)
        return 0

    def _bound(self, rule: int) -> float:
        rate = self._rate(rule)
        if not self.rules[rule].law & rows.TIMED:
            return rate
        ceiling = self.intervals.ceiling(self.rules[rule].rate, self.start, self.end)
        if ceiling < libm.INFINITY:
            return max(ceiling, 0.0)
        # A window as narrow as the clock can tell holds one value of the rate.
        self.unbounded |= self.width > self._narrowest(self.start)
        return rate

    def _over_classes(self, rule: int, index: int, weight: float) -> float:
        """Sum over the classes of this reactant and the later ones, giving `Draw` those at which `target` is passed."""
        r = index - self.rules[rule].reactants
        if weight == 0 or self.target < 0:
            return 0
        if index == self.rules[rule].reactants_end:
            share = weight * self._bound(rule)
            if share > 0:
                self.target -= share
                for other in range(r):
                    self.draw.pools[other] = self.trial[other]
            return share
        if self.reactants[index].classifier == rows.NONE:
            return self._with_pool(rule, index, self.reactants[index].pool, weight)
        total = 0.0
        k = self.classes.heads[self.reactants[index].classifier]
        while k != rows.NONE and self.target >= 0:
            self.classes.load(k)
            total += self._with_pool(rule, index, self.classes.first_pool + k, weight)
            k = self.classes.next[k]
        return total

    def _with_pool(self, rule: int, index: int, pool: int, weight: float) -> float:
        self.trial[index - self.rules[rule].reactants] = pool
        return self._over_classes(rule, index + 1, weight * (self.ledger.particles[pool] + self.ledger.lumped[pool]))

    def choose(self, share: float) -> int:
        """The rule at this fraction of the total. An infinitely fast one comes first."""
        if self.shares.total == libm.INFINITY:
            rule = 0
            while rule < len(self.rules) - 1 and self.shares.values[rule] < libm.INFINITY:
                rule += 1
            if self.rules[rule].role == rows.EVENT:
                self.alarm.fail(rows.BAD_RATE, rule, libm.INFINITY)
            return rule
        rule = self.shares.find(share * self.shares.total)
        if self.rules[rule].law & rows.CLASSIFIED:
            self.target = self.shares.rest
            self._over_classes(rule, self.rules[rule].reactants, 1.0)
        return rule

    def accepts(self, rule: int, time: float) -> bool:
        """Thin a chosen rule that reads the time."""
        for r in range(self.rules[rule].reactants_end - self.rules[rule].reactants):
            if self.reactants[self.rules[rule].reactants + r].classifier != rows.NONE:
                self.classes.load(self.draw.pools[r] - self.classes.first_pool)
        self.calculator.registers[rows.TIME] = time
        if self.draw.randoms.uniform() * self._bound(rule) < self._rate(rule):
            return True
        self.open_window(time, self.width / 2)
        return False

    def inspect(self, time: float) -> None:
        """Sound the alarm if a rate that reads the time is bad now. Nothing else changes."""
        self.calculator.registers[rows.TIME] = time
        for i in range(len(self.timed)):
            self._propensity(self.timed[i])
