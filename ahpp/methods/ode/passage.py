"""Looks at the laws all along a step, where the solver has only looked at its ends.

The totals that laws read follow polynomials in a step. Interval arithmetic bounds each part of a law over the range
that they sweep. A stretch is plain if no switch can change in it, and no part that could hide a pulse changes by much:
a divisor, a power, an exponential or a logarithm's argument by a few times, and an angle or a sigmoid's argument by
about 1. Those limits are so wide that the slack of intervals does no harm, and most steps are plain as a whole.
Any other is halved until its pieces are, and the laws are worked out at the end of each.
"""

import numpy as np

from ahpp import engine
from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.kinetics.gradients import COMPARISONS
from ahpp.kinetics.rates import Rates
from ahpp.methods.ode.callbacks import Watch
from ahpp.tables import rows
from ahpp.tables.arrays import Reals, reals, view

PLAIN, SWITCH, TURN = 0, 1, 2
TERMS = 6  # Of a polynomial.
COARSEST = 0.03  # Of the step, where intervals settle nothing, as at a pole.
MANY, FINEST_OF_MANY = 3000, 0.001  # Pieces, and how fine those after them are, as for floor(x - x + 1e-9).
NARROW = 0.125  # Of the step. In such a piece, three values of a smooth function show its course.
NOISE = 1e-7  # Relative. A smaller change has no direction.
STEEP = (rows.DIVIDE, rows.POWER, rows.EXP, rows.SINH, rows.COSH, rows.LN, rows.LOG10, rows.LOG2)
CURVED = (rows.SIN, rows.COS, rows.TAN, rows.TANH, rows.ATAN, rows.ASINH)


class Passage:
    """A place in a step is a share of it, from 0 to 1. `scan` leaves the place of what it has found in `found`."""

    def __init__(self, equations: Equations, rates: Rates, watch: Watch) -> None:
        self.equations, self.watch = equations, watch
        self.bounds, self.registers = engine.Bounds(equations.calculator), equations.calculator.registers
        self.program = rates.passage_program
        programs = rates.programs
        nodes = {r: programs.nodes[r] for r in programs.needs(*rates.laws) if r in programs.nodes}
        self.is_needed = bool(rates.switches.of_state) or any(
            node.op in STEEP + CURVED and (node.op != rows.DIVIDE or programs.varies[node.b]) for node in nodes.values()
        )
        # A row for each node: its register, its operation and its operands, with the first for those that it lacks.
        listed = [(r, node.op, *(*node.operands(), node.a, node.a)[:3]) for r, node in nodes.items()]
        self.nodes = view(np.reshape(listed, (len(listed), 5)) if listed else np.zeros((1, 5)), np.int32)
        self.count = len(listed)
        self.unbounded = reals(len(self.registers))  # Intervals know nothing of Kummer's function.
        self.sides = view(np.full((len(self.registers), 2), rows.NONE), np.int32)  # Of each comparison.
        for register in programs.needs(*rates.laws, *rates.switches.of_state):
            if node := programs.nodes.get(register):
                if node.op in COMPARISONS:
                    self.sides[register, 0], self.sides[register, 1] = node.a, node.b
                reads = [self.unbounded[each] for each in node.operands()]
                self.unbounded[register] = node.op == rows.MRATIO or any(reads)
        self.is_used, self.last = reals(len(self.registers)), reals(len(self.registers))
        self.middle, self.has_been_sharp = reals(len(self.registers)), False
        self.trends, self.peaks, self.places = reals(self.count), reals(self.count), reals(self.count)
        self.terms = reals(equations.read + 1, TERMS)
        self.ends, self.bends = reals(equations.read), reals(equations.read)
        self.start = self.end = self.found = 0.0
        self.pieces = 0

    def take_term(self, power: int, derivative: Reals, factor: float) -> None:
        """From a derivative of the state at the step's start. The terms come in order."""
        for total in range(self.equations.read):
            self.terms[total, power] = factor * self.equations.total(total, derivative)
            for higher in range(power + 1, TERMS):
                self.terms[total, higher] = 0

    def scan(self, start: float, end: float, after: Reals, allowed: Reals, turns: bool) -> int:
        """The first change of a switch, or else if asked for, the first place where a part of a law turns back."""
        self.start, self.end = start, end
        self._prepare(after, allowed)
        tiny = min(4e-16 + 4e-16 * libm.fabs(end) / (end - start), 1.0) if end > start else 1.0
        self._evaluate(0)
        self._keep(self.last)
        self.has_been_sharp = False
        for n in range(self.count):
            self.trends[n], self.peaks[n], self.places[n] = 0, self.last[self.nodes[n, 0]], 0
        here, width, finest, self.pieces = 0.0, 1.0, tiny, 0
        while here < 1:
            there = min(here + width, 1.0)
            self._evaluate(there)
            switched = self.watch.has_switched()
            plain = not switched and self._is_plain(here, there)
            if not plain and width > (tiny if switched else finest):
                width = min(width, there - here) / 2
            elif switched:
                self.found = there
                return SWITCH
            elif turns and self.has_been_sharp and self._has_turned(there) and self.found > 1000 * tiny:
                return TURN
            else:
                self._keep(self.last)
                self.pieces += 1
                least = tiny if self.pieces < MANY else max(FINEST_OF_MANY, tiny)
                finest = least if plain else max(min(2 * finest, COARSEST), least)
                here, width = there, 2 * width if plain else finest
        return PLAIN

    def _prepare(self, after: Reals, allowed: Reals) -> None:
        """A total that moves by no more than the solver's error stays where it is until the step's end."""
        for total in range(self.equations.read):
            self.ends[total] = self.equations.total(total, after)
            sweep = bend = error = 0.0
            for power in range(1, TERMS):
                sweep += libm.fabs(self.terms[total, power])
                bend += power * (power - 1) * libm.fabs(self.terms[total, power])
            for k in range(self.equations.total_starts[total], self.equations.total_starts[total + 1]):
                if after[self.equations.counted[k]]:
                    error += libm.fabs(self.equations.weights[k]) * allowed[self.equations.counted[k]]
            self.bends[total] = bend if sweep > error else 0
            for power in range(1, TERMS if sweep <= error else 0):
                self.terms[total, power] = 0

    def _total(self, total: int, place: float) -> float:
        value = 0.0
        for power in range(TERMS - 1, -1, -1):
            value = value * place + self.terms[total, power]
        return value

    def time_at(self, place: float) -> float:
        return min(self.start + place * (self.end - self.start), self.end) if place < 1 else self.end

    def _evaluate(self, place: float) -> None:
        self.registers[rows.TIME] = self.time_at(place)
        for total in range(self.equations.read):
            value = self._total(total, place) if place < 1 else self.ends[total]
            self.registers[self.equations.total_registers[total]] = value
        self.equations.calculator.run(self.program)

    def _keep(self, values: Reals) -> None:
        for register in range(len(values)):
            values[register] = self.registers[register]

    def _is_plain(self, here: float, there: float) -> bool:
        self.bounds.vary(rows.TIME, self.time_at(here), self.time_at(there))
        for total in range(self.equations.read):
            a, b = self._total(total, here), self._total(total, there)
            bulge = self.bends[total] * (there - here) * (there - here) / 8
            if libm.fabs(b - a) >= 4 * bulge:  # It cannot turn.
                bulge = 0
            self.bounds.vary(self.equations.total_registers[total], min(a, b) - bulge, max(a, b) + bulge)
        self.bounds.enclose(self.program)
        self._find_used()
        for n in range(self.count):
            if self.is_used[self.nodes[n, 0]] and self._is_sharp(n):
                self.has_been_sharp = True
                return False
        return self._switches_hold(here, there)

    def _switches_hold(self, here: float, there: float) -> bool:
        """Intervals cannot part two sides that move together, but their difference shows whether they may meet."""
        has_middle = False
        for i in range(len(self.watch.switches)):
            switch = self.watch.switches[i]
            if self.unbounded[switch] or self.bounds.lowest(switch) == self.bounds.highest(switch):
                continue
            left, right = self.sides[switch, 0], self.sides[switch, 1]
            if left == rows.NONE or there - here > NARROW:
                return False
            if not has_middle:
                self._evaluate((here + there) / 2)
                self._keep(self.middle)
                self._evaluate(there)
                has_middle = True
            first, middle = self.last[left] - self.last[right], self.middle[left] - self.middle[right]
            last = self.registers[left] - self.registers[right]
            if 2 * (libm.fabs(first - middle) + libm.fabs(last - middle)) > libm.fabs(middle):
                return False
        return True

    def _find_used(self) -> None:
        """A branch that is not taken does not count, and may well be singular."""
        for n in range(self.count):
            self.is_used[self.nodes[n, 0]] = 0
        for law in range(len(self.equations.law_registers)):
            self.is_used[self.equations.law_registers[law]] = 1
        for n in range(self.count - 1, -1, -1):
            if self.is_used[self.nodes[n, 0]]:
                first, is_choice = self.nodes[n, 2], self.nodes[n, 1] == rows.SELECT
                self.is_used[first] = 1
                if not is_choice or self._lowest(first) != 0 or self._highest(first) != 0:
                    self.is_used[self.nodes[n, 3]] = 1
                if not is_choice or self._lowest(first) <= 0 <= self._highest(first):
                    self.is_used[self.nodes[n, 4]] = 1

    def _lowest(self, register: int) -> float:
        if self.unbounded[register]:
            return min(self.last[register], self.registers[register])
        return self.bounds.lowest(register)

    def _highest(self, register: int) -> float:
        if self.unbounded[register]:
            return max(self.last[register], self.registers[register])
        return self.bounds.highest(register)

    def _is_sharp(self, n: int) -> bool:
        op, argument = self.nodes[n, 1], self.nodes[n, 2]
        if op == rows.DIVIDE:
            return self._spans(self.nodes[n, 3], 2)
        if op == rows.POWER or op == rows.EXP or op == rows.COSH:
            return self._spans(self.nodes[n, 0], 8)
        if op == rows.LN or op == rows.LOG10 or op == rows.LOG2:
            return self._spans(argument, 8)
        low, high = self._lowest(argument), self._highest(argument)
        if op == rows.TANH or op == rows.ATAN or op == rows.ASINH:
            return high - low > max(1.0, low / 2, -high / 2)
        return (op == rows.SIN or op == rows.COS or op == rows.TAN or op == rows.SINH) and high - low > 1

    def _spans(self, register: int, factor: float) -> bool:
        low, high = self._lowest(register), self._highest(register)
        return max(high, -low) > factor * max(low, -high, 1e-300)

    def _has_turned(self, place: float) -> bool:
        """Each node has a trend, and its furthest value in that direction so far."""
        self.found = 0
        for n in range(self.count):
            value = self.registers[self.nodes[n, 0]]
            change = value - self.peaks[n]
            if self.is_used[self.nodes[n, 0]] and libm.fabs(change) > NOISE * libm.fabs(self.peaks[n]):
                if change * self.trends[n] < 0:
                    self.found = max(self.found, self.places[n])
                self.trends[n], self.peaks[n], self.places[n] = 1 if change > 0 else -1, value, place
        return self.found > 0
