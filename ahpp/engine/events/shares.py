"""The rules' shares of the total propensity."""

import numpy as np

from ahpp.tables.arrays import ints, numpy_of, reals, view


class Shares:
    """A sum tree in which the children of node i are 8i + 1 to 8i + 8, and the rules are the last nodes.

    Sums are made afresh, so nothing drifts. A search counts the running sums that it passes, since the processor could
    not predict where it would stop.
    """

    def __init__(self, count: int) -> None:
        self.inner = 1
        while 7 * self.inner + 1 < count:
            self.inner = 8 * self.inner + 1
        self.weights = reals(8 * self.inner + 1)
        self.starts = reals(8 * self.inner + 1)  # The running sum before each node, among its siblings.
        self.values = view(numpy_of(self.weights)[self.inner :], np.float64)
        self.queue, self.is_queued, self.queued = ints(self.inner + 1), ints(self.inner), 0
        self.total = 0.0
        self.target, self.rule, self.rest = -1.0, 0, 0.0  # Of the latest search. A choice often follows a guess at it.

    def put(self, rule: int, value: float) -> None:
        """Of many rules that share a reactant, most lack their other one, and stay at 0."""
        self._queue_parent(self.inner + rule, value != self.values[rule])
        self.values[rule] = value

    def _queue_parent(self, node: int, has_changed: bool) -> None:
        parent = (node - 1) >> 3
        self.queue[self.queued] = parent
        self.queued += has_changed > self.is_queued[parent]
        self.is_queued[parent] |= has_changed

    def resum(self) -> None:
        """All rules are equally deep, so the queue has each node after its children."""
        done = 0
        while done < self.queued:
            node, passed = self.queue[done], 0.0
            for child in range(8):
                self.starts[8 * node + 1 + child] = passed
                passed += self.weights[8 * node + 1 + child]
            self.weights[node], self.is_queued[node] = passed, 0
            if node:
                self._queue_parent(node, True)
            done += 1
        self.total, self.queued, self.target = self.weights[0], 0, -1.0

    def find(self, target: float) -> int:
        """The rule at which the running sum passes the target. `rest` is left with the target's offset in its share."""
        if target != self.target:
            self._search(target)
        return self.rule

    def _search(self, target: float) -> None:
        node, self.target = 0, target
        while node < self.inner:
            node = first = 8 * node + 1
            for child in range(1, 8):
                node += target >= self.starts[first + child]
            target -= self.starts[node]
        # Rounding can carry the target past the last rule that has any propensity.
        while self.weights[node] == 0:
            node -= 1
        self.rest = min(target, self.weights[node])
        self.rule = node - self.inner
