"""Bounds on rates, by interval arithmetic over a window of time or over ranges of their other inputs."""

from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.support import libm
from ahpp.tables import rows
from ahpp.tables.arrays import reals


class Bounds:
    """Each register has a low and a high end. Where nothing is known, they are -inf and inf."""

    def __init__(self, calculator: Calculator) -> None:
        self.calculator = calculator
        self.low = reals(len(calculator.registers))
        self.high = reals(len(calculator.registers))
        self.varies = reals(len(calculator.registers))
        self.least = 0.0
        self.most = 0.0

    def ceiling(self, index: int, start: float, end: float) -> float:
        """No value of the program between two times is above this. It must just have been run, at the start."""
        self.vary(rows.TIME, start, end)
        self.enclose(index)
        return self.highest(self.calculator.programs[index].result)

    def vary(self, register: int, low: float, high: float) -> None:
        """Let an input take any value in this range."""
        self.low[register], self.high[register], self.varies[register] = low, high, 1

    def enclose(self, index: int) -> None:
        """Bound each register of a program. One that reads no input with a range has the value of the last run."""
        program = self.calculator.programs[index]
        for i in range(program.instructions, program.instructions_end):
            step = self.calculator.instructions[i]
            self.varies[step.target] = self._reads_a_range(i)
            if self.varies[step.target]:
                self.least, self.most = libm.INFINITY, -libm.INFINITY
                self._bound(i)
                self.low[step.target], self.high[step.target] = self.least, self.most

    def _reads_a_range(self, i: int) -> bool:
        step = self.calculator.instructions[i]
        if step.op == rows.TOTAL:
            return False
        if step.op == rows.SELECT or step.op == rows.MRATIO:
            return self.varies[step.a] + self.varies[step.b] + self.varies[step.c] > 0
        return self.varies[step.a] > 0 or (step.op <= rows.OR and self.varies[step.b] > 0)

    def lowest(self, register: int) -> float:
        return self.low[register] if self.varies[register] else self.calculator.registers[register]

    def highest(self, register: int) -> float:
        return self.high[register] if self.varies[register] else self.calculator.registers[register]

    def _include(self, value: float) -> None:
        if value != value:
            self.least, self.most = -libm.INFINITY, libm.INFINITY
        else:
            self.least, self.most = min(self.least, value), max(self.most, value)

    def _bound(self, i: int) -> None:
        step = self.calculator.instructions[i]
        low, high = self.lowest(step.a), self.highest(step.a)
        if step.op <= rows.OR:
            self._binary(step.op, low, high, self.lowest(step.b), self.highest(step.b))
        elif step.op == rows.SELECT:
            if low != 0 or high != 0:
                self._include(self.lowest(step.b))
                self._include(self.highest(step.b))
            if low <= 0 <= high:
                self._include(self.lowest(step.c))
                self._include(self.highest(step.c))
        elif step.op <= rows.STEP_TABLE:
            self._include(self.calculator.look_up(i, low))
            self._include(self.calculator.look_up(i, high))
            for k in range(self.calculator.segment(i, low) + 1, self.calculator.segment(i, high) + 1):
                self._include(self.calculator.points[k, 1])
        else:
            self._unary(step.op, low, high)

    def _binary(self, op: int, a_low: float, a_high: float, b_low: float, b_high: float) -> None:
        """The extremes are at the corners, or where an operand is zero, or where the two are equal."""
        self._edge(op, a_low, b_low, b_high)
        self._edge(op, a_high, b_low, b_high)
        if a_low < 0 < a_high:
            self._edge(op, 0, b_low, b_high)
        if (op == rows.EQUAL or op == rows.UNEQUAL) and a_low <= b_high and b_low <= a_high:
            self._include(op == rows.EQUAL)
        elif (op == rows.DIVIDE and b_low <= 0 <= b_high) or (
            op == rows.POWER and a_low < 0 and (b_low < b_high or (b_low < 0 <= a_high))
        ):
            self._include(libm.NAN)

    def _edge(self, op: int, a: float, b_low: float, b_high: float) -> None:
        self._include(self.calculator.binary(op, a, b_low))
        self._include(self.calculator.binary(op, a, b_high))
        if b_low < 0 < b_high:
            self._include(self.calculator.binary(op, a, 0))

    def _unary(self, op: int, low: float, high: float) -> None:
        if op == rows.SQRT or op == rows.LN or op == rows.LOG10 or op == rows.LOG2:
            low = max(low, 0.0)
        self._include(self.calculator.unary(op, low))
        self._include(self.calculator.unary(op, high))
        if (op == rows.ABS or op == rows.COSH) and low < 0 < high:
            self._include(self.calculator.unary(op, 0))
        elif op == rows.SIN or op == rows.COS:
            crest = 0.25 if op == rows.SIN else 0.0
            if self._passes(low, high, crest):
                self._include(1)
            if self._passes(low, high, crest + 0.5):
                self._include(-1)
        elif op == rows.TAN and (self._passes(low, high, 0.25) or self._passes(low, high, 0.75)):
            self._include(libm.NAN)

    def _passes(self, low: float, high: float, phase: float) -> bool:
        """Whether an angle between the two is at this fraction of a turn."""
        turn = 8 * libm.atan(1)
        return libm.ceil(low / turn - phase) <= high / turn - phase
