"""Solves roughly with I - gamma J, by an incomplete factorisation in whichever of two orders has been serving better.

The order of `Equations` suits chains and trees. Where complexes have many states, some of them brief, it is far better
to eliminate the briefest first, as a quasi-steady state does. Neither changes what the solver accepts as a solution.
"""

from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.tables.arrays import Reals, ints, reals

CHEAP = 4.0  # Solves for each step of Newton's method, at which no other order is tried.
WORSE = 1.5  # Times the latest cost of the other order.
LEVELS, LEVEL_WIDTH = 16, 8.0  # Of a species' pace, each so many times the last.


class Preconditioner:
    """`newton_steps` is for the caller to count."""

    def __init__(self, equations: Equations) -> None:
        self.equations, size = equations, equations.size
        self.by_pace = False
        self.solves = self.newton_steps = 0
        self.other_cost = 0.0
        self.levels, self.order, self.places, self.pivots = ints(size), ints(size), ints(size), reals(size)
        # A row of gamma J without its diagonal: first the species that come earlier, and from its middle the others.
        self.middles = ints(size)
        self.columns, self.values = ints(len(equations.entries)), reals(len(equations.entries))

    def factorise(self, gamma: float) -> None:
        cost = libm.divide(self.solves, max(self.newton_steps, 1))
        self.solves = self.newton_steps = 0
        if cost > max(CHEAP, WORSE * self.other_cost):
            self.by_pace, self.other_cost = not self.by_pace, cost
        if self.by_pace:
            self._sort(gamma)
            for place in range(len(self.order)):
                self._eliminate(self.order[place], gamma)
        else:
            self.equations.factorise(gamma)

    def _sort(self, gamma: float) -> None:
        """The fastest species come first. Those of about one pace keep the order of `Equations`."""
        equations, size = self.equations, len(self.order)
        for i in range(size):
            pace, level = 1 - gamma * equations.entries[equations.diagonal[i]], 0
            while pace >= LEVEL_WIDTH and level < LEVELS - 1:
                pace, level = pace / LEVEL_WIDTH, level + 1
            self.levels[i] = level
        place = 0
        for level in range(LEVELS - 1, -1, -1):
            for i in range(size - 1, -1, -1):
                if self.levels[i] == level:
                    self.order[place], self.places[i] = i, place
                    place += 1

    def _eliminate(self, i: int, gamma: float) -> None:
        equations = self.equations
        pivot = plain = 1 - gamma * equations.entries[equations.diagonal[i]]
        front, back = equations.starts[i], equations.square_ends[i] - 1
        for k in range(equations.starts[i], equations.square_ends[i]):
            other, value = equations.columns[k], gamma * equations.entries[k]
            if self.places[other] < self.places[i]:
                self.columns[front], self.values[front] = other, value
                front += 1
                if equations.mirrors[k] >= 0:
                    pivot -= value * gamma * equations.entries[equations.mirrors[k]] * self.pivots[other]
            elif other != i:
                back -= 1
                self.columns[back], self.values[back] = other, value
        self.middles[i] = front
        self.pivots[i] = 1 / (pivot if pivot > 0.5 else max(libm.fabs(plain), 1.0))

    def solve(self, r: Reals, out: Reals) -> None:
        self.solves += 1
        equations = self.equations
        if not self.by_pace:
            equations.precondition(r, out)
            return
        for place in range(len(self.order)):
            i = self.order[place]
            out[i] = (r[i] + self._dot(equations.starts[i], self.middles[i], out)) * self.pivots[i]
        for place in range(len(self.order) - 1, -1, -1):
            i = self.order[place]
            out[i] += self._dot(self.middles[i], equations.square_ends[i] - 1, out) * self.pivots[i]

    def _dot(self, first: int, last: int, v: Reals) -> float:
        total = 0.0
        for k in range(first, last):
            total += self.values[k] * v[self.columns[k]]
        return total
