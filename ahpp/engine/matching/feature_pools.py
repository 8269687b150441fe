"""Pools that are made during the run, for rates that are no product of one factor for each reactant.

The matches of such a reactant are sorted into classes by the numbers that the rate reads from them. Each class is
a pool, and the propensity is a sum over combinations of classes. This costs a walk of each complex that changes.
"""

import numpy as np

from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables import rows
from ahpp.tables.arrays import ints, reals, resized, view
from ahpp.tables.tables import Tables


class FeaturePools:
    """Class k is pool `first_pool + k`, with a leaf for each block of complexes."""

    SAVED = "values counts owners next heads count"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        matcher: Matcher,
        complex_pools: ComplexPools,
        sum_trees: SumTrees,
        totals: PoolTotals,
        calculator: Calculator,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.matcher = matcher
        self.complex_pools = complex_pools
        self.sum_trees = sum_trees
        self.totals = totals
        self.calculator = calculator
        self.status = status
        self.classifiers = tables.classifiers
        self.probes = tables.probes
        self.features = tables.features
        self.first_pool = len(tables.pools)
        self.values = reals(0, tables.most_features)
        self.current = reals(tables.most_features)
        self.owners = ints(0)
        self.counts = reals(0)
        self.next = ints(0)
        self.heads = view(np.full(len(tables.classifiers), rows.NONE), np.int32)
        self.count = 0
        self.choice = 0

    def grow(self) -> None:
        """Make room for more classes, and sort the particles again, since some have found none."""
        while self.status.bits & rows.NEEDS_CLASSES:
            self.status.bits &= ~rows.NEEDS_CLASSES
            capacity = 2 * len(self.owners) + 8
            self.values = resized(self.values, capacity, self.count)
            self.next = resized(self.next, capacity, self.count)
            self.counts = reals(capacity)
            self.totals.extend(self.first_pool, self.first_pool + capacity)
            self.sum_trees.replant(self.first_pool, self.first_pool + capacity)
            self.owners = resized(self.owners, capacity, self.count)
            self.enter_all()

    def enter(self, c: int, sign: int) -> None:
        """Add a complex of particles to the pools of its classes, or with sign -1 take it out."""
        self.count_matches(self.complexes.anchors[c])
        for k in range(self.count):
            if self.counts[k]:
                self.sum_trees.add(self.first_pool + k, c >> rows.BLOCK_BITS, sign * self.counts[k])
                self.totals.add_particles(self.first_pool + k, sign * self.counts[k])

    def enter_all(self) -> None:
        for c in range(self.complexes.used):
            if self.complexes.sizes[c]:
                self.enter(c, 1)

    def count_matches(self, anchor: int) -> None:
        """Leave in `counts` the number of a complex's matches in each class."""
        for k in range(len(self.counts)):
            self.counts[k] = 0
        self.complex_pools.load(anchor)
        for classifier in range(len(self.classifiers)):
            self._scan(classifier, rows.NONE, 0)

    def pick(self, pool: int, target: float) -> int:
        """An anchor of the complex with the match at an offset in a pool. `choice` is left with its place there."""
        c = self.sum_trees.find(pool, target) << rows.BLOCK_BITS
        self.choice = libm.whole(self.sum_trees.rest)
        while True:
            if self.complexes.sizes[c]:
                rest = self.hold(pool, self.complexes.anchors[c], self.choice)
                if rest < 0:
                    return self.complexes.anchors[c]
                self.choice = rest
            c += 1

    def hold(self, pool: int, anchor: int, choice: int) -> int:
        """Hold one of a complex's matches in a class. Returns the choice less their number, if it is past them."""
        self.complex_pools.load(anchor)
        return self._scan(self.owners[pool - self.first_pool], pool - self.first_pool, choice)

    def load(self, k: int) -> None:
        """Put the features of a class where its rule's rate reads them."""
        classifier = self.classifiers[self.owners[k]]
        for i in range(classifier.features, classifier.features_end):
            self.calculator.registers[self.features[i].register] = self.values[k, i - classifier.features]

    def _scan(self, index: int, wanted: int, choice: int) -> int:
        """Go through the listed complex's matches: count them all, or stop at the chosen one of the wanted class."""
        classifier = self.classifiers[index]
        if not self.calculator.run(classifier.gate):
            return choice
        for i in range(self.molecules.member_count):
            root = self.molecules.members[i]
            if self.molecules.cells[root + rows.TYPE] != self.matcher.plans[classifier.plan].root_type:
                continue
            match = 0
            while self.matcher.find(classifier.plan, root, match):
                match += 1
                self.matcher.hold(classifier.holds, classifier.holds_end)
                k = self._classify(index)
                if k == rows.NONE:
                    self.status.bits |= rows.NEEDS_CLASSES
                elif wanted == rows.NONE:
                    self.counts[k] += 1
                elif k == wanted:
                    choice -= 1
                    if choice < 0:
                        return choice
        return choice

    def _classify(self, index: int) -> int:
        """The class of the held match, or NONE if it is new and there is no room."""
        classifier = self.classifiers[index]
        for i in range(classifier.probes, classifier.probes_end):
            self.calculator.registers[self.probes[i].register] = self.matcher.count(self.probes[i].plan, 0)
        width = classifier.features_end - classifier.features
        for i in range(width):
            self.current[i] = self.calculator.run(self.features[classifier.features + i].program)
        k = self.heads[index]
        while k != rows.NONE:
            same = 0
            while same < width and self.values[k, same] == self.current[same]:
                same += 1
            if same == width:
                return k
            k = self.next[k]
        return self._open(index, width) if self.count < len(self.owners) else rows.NONE

    def _open(self, index: int, width: int) -> int:
        k = self.count
        self.count += 1
        for i in range(width):
            self.values[k, i] = self.current[i]
        self.owners[k], self.next[k] = index, self.heads[index]
        self.heads[index] = k
        self.totals.set_classifier(self.first_pool + k, index)
        return k
