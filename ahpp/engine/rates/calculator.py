"""Runs the straight-line programs that expressions are lowered to."""

from collections.abc import Mapping
from typing import cast

from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support import libm
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, reals
from ahpp.tables.tables import Code, Tables


class Calculator:
    def __init__(self, tables: Tables | Code, totals: PoolTotals | None = None) -> None:
        """Only programs that read no pool can do without the totals."""
        self.totals = cast("PoolTotals", totals)
        self.programs = tables.programs
        self.instructions = tables.instructions
        self.points = tables.points
        self.constants = tables.constants
        self.registers = reals(len(tables.constants))

    def bind(self, values: Mapping[int, float]) -> None:
        """Start afresh, with these values in the registers of the parameters."""
        numpy_of(self.registers)[:] = self.constants
        for register, value in values.items():
            self.registers[register] = value

    def run(self, index: int) -> float:
        program = self.programs[index]
        for i in range(program.instructions, program.instructions_end):
            step = self.instructions[i]
            if step.op == rows.MULTIPLY:
                self.registers[step.target] = self.registers[step.a] * self.registers[step.b]
            elif step.op == rows.ADD:
                self.registers[step.target] = self.registers[step.a] + self.registers[step.b]
            else:
                self.registers[step.target] = self.result(i)
        return self.registers[program.result]

    def result(self, i: int) -> float:
        step = self.instructions[i]
        if step.op == rows.TOTAL:
            return self.totals.particles[step.a] + self.totals.lumped[step.a] + self.totals.bulk[step.a]
        a = self.registers[step.a]
        if step.op <= rows.OR:
            return self.binary(step.op, a, self.registers[step.b])
        if step.op == rows.SELECT:
            return self.registers[step.b] if a != 0 else self.registers[step.c]
        if step.op == rows.MRATIO:
            return self._mratio(a, self.registers[step.b], self.registers[step.c])
        if step.op <= rows.STEP_TABLE:
            return self.look_up(i, a)
        return self.unary(step.op, a)

    def binary(self, op: int, a: float, b: float) -> float:
        if op == rows.ADD:
            return a + b
        elif op == rows.SUBTRACT:
            return a - b
        elif op == rows.MULTIPLY:
            return a * b
        elif op == rows.DIVIDE:
            return libm.divide(a, b)
        elif op == rows.POWER:
            return libm.pow(a, b)
        elif op == rows.MINIMUM:
            return a if a < b or a != a else b
        elif op == rows.MAXIMUM:
            return a if a > b or a != a else b
        elif op == rows.LESS:
            return a < b
        elif op == rows.AT_MOST:
            return a <= b
        elif op == rows.EQUAL:
            return a == b
        elif op == rows.UNEQUAL:
            return a != b
        elif op == rows.AND:
            return a != 0 and b != 0
        return a != 0 or b != 0

    def unary(self, op: int, a: float) -> float:
        if op == rows.NEGATE:
            return -a
        elif op == rows.ABS:
            return libm.fabs(a)
        elif op == rows.EXP:
            return libm.exp(a)
        elif op == rows.LN:
            return libm.log(a)
        elif op == rows.LOG10:
            return libm.log10(a)
        elif op == rows.LOG2:
            return libm.log2(a)
        elif op == rows.SQRT:
            return libm.sqrt(a)
        elif op == rows.FLOOR:
            return libm.floor(a)
        elif op == rows.CEIL:
            return libm.ceil(a)
        elif op == rows.SIN:
            return libm.sin(a)
        elif op == rows.COS:
            return libm.cos(a)
        elif op == rows.TAN:
            return libm.tan(a)
        elif op == rows.ASIN:
            return libm.asin(a)
        elif op == rows.ACOS:
            return libm.acos(a)
        elif op == rows.ATAN:
            return libm.atan(a)
        elif op == rows.SINH:
            return libm.sinh(a)
        elif op == rows.COSH:
            return libm.cosh(a)
        elif op == rows.TANH:
            return libm.tanh(a)
        elif op == rows.ASINH:
            return libm.asinh(a)
        elif op == rows.ACOSH:
            return libm.acosh(a)
        return libm.atanh(a) if op == rows.ATANH else libm.NAN

    def look_up(self, i: int, x: float) -> float:
        """The value of instruction i's table, whose points are the rows b to c."""
        step = self.instructions[i]
        if x != x:
            return x
        k = self.segment(i, x)
        if step.op == rows.STEP_TABLE or k == step.c - 1 or x <= self.points[k, 0]:
            return self.points[k, 1]
        share = (x - self.points[k, 0]) / (self.points[k + 1, 0] - self.points[k, 0])
        return self.points[k, 1] + share * (self.points[k + 1, 1] - self.points[k, 1])

    def segment(self, i: int, x: float) -> int:
        """The last point of instruction i's table that is not beyond x, or else the first."""
        low = self.instructions[i].b
        high = self.instructions[i].c
        while high - low > 1:
            middle = (low + high) >> 1
            if self.points[middle, 0] <= x:
                low = middle
            else:
                high = middle
        return low

    def _mratio(self, a: float, b: float, z: float) -> float:
        """M(a + 1, b + 1, z) / M(a, b, z) for Kummer's function M, by Gauss's continued fraction, from its tail."""
        previous = libm.NAN
        terms = 32
        while terms <= 1 << 22:
            fraction = 1.0
            for n in range(terms, 0, -1):
                numerator = a - b - (n >> 1) if n & 1 else a + (n >> 1)
                fraction = 1 + libm.divide(libm.divide(numerator * z, (b + n - 1) * (b + n)), fraction)
            if libm.fabs(fraction - previous) <= 1e-15 * libm.fabs(fraction):
                return libm.divide(1, fraction)
            previous = fraction
            terms *= 2
        return libm.NAN
