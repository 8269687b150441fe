"""The derivatives of rate programs, as more registers of the same graph."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import log

from ahpp.lowering.programs import Node, Programs
from ahpp.tables import rows

COMPARISONS = (rows.LESS, rows.AT_MOST, rows.EQUAL, rows.UNEQUAL)
STEPWISE = (*COMPARISONS, rows.AND, rows.OR, rows.FLOOR, rows.CEIL, rows.STEP_TABLE)
DIFFERENCE = 1e-6


class Gradients:
    """Forward differentiation. A gradient maps each variable that a register depends on to a register."""

    def __init__(self, programs: Programs, results: Iterable[int], variables: Sequence[int]) -> None:
        self.programs = programs
        self._known: dict[int, dict[int, int]] = {register: {i: programs.one} for i, register in enumerate(variables)}
        for register in programs.needs(*results):
            node = programs.nodes.get(register)
            if node and node.op not in STEPWISE and any(map(self.of, node.operands())):
                self._known[register] = self._gradient(register, node)

    def of(self, register: int) -> dict[int, int]:
        return self._known.get(register, {})

    def _gradient(self, register: int, node: Node) -> dict[int, int]:
        apply, zero = self.programs.apply, self.programs.zero
        if node.op in (rows.SELECT, rows.MINIMUM, rows.MAXIMUM):
            # The branch that is not taken may be undefined, so it is passed over, and not multiplied by zero.
            test, first, second = node[1:]
            if node.op != rows.SELECT:
                test = self.programs.compare(node.a, "<" if node.op == rows.MINIMUM else ">", node.b)
                first, second = node.a, node.b
            a, b = self.of(first), self.of(second)
            return {v: apply(rows.SELECT, test, a.get(v, zero), b.get(v, zero)) for v in a | b}
        gradient: dict[int, int] = {}
        for place, operand in enumerate(node.operands()):
            if self.of(operand):
                partial = self._partial(register, node, place)
                for v, inner in self.of(operand).items():
                    gradient[v] = apply(rows.ADD, gradient.get(v, zero), apply(rows.MULTIPLY, partial, inner))
        return gradient

    def _partial(self, value: int, node: Node, place: int) -> int:
        """The derivative of a node by one of its operands."""
        programs = self.programs
        apply, one = programs.apply, programs.one
        match node.op, place:
            case (rows.ADD, _) | (rows.SUBTRACT, 0):
                return one
            case (rows.SUBTRACT, 1) | (rows.NEGATE, 0):
                return programs.number(-1)
            case rows.MULTIPLY, _:
                return node.a if place else node.b
            case rows.DIVIDE, _:
                return apply(rows.DIVIDE, apply(rows.NEGATE, value) if place else one, node.b)
            case rows.POWER, 0:
                return apply(rows.MULTIPLY, node.b, apply(rows.POWER, node.a, apply(rows.SUBTRACT, node.b, one)))
            case rows.POWER, 1:
                return apply(rows.MULTIPLY, value, apply(rows.LN, node.a))
            case rows.LINEAR_TABLE, _:
                points = programs.points[node.b : node.c]
                slopes = [(y1 - y0) / (x1 - x0) if x1 > x0 else 0 for (x0, y0), (x1, y1) in pairwise(points)]
                return programs.table([-float("inf"), *(x for x, _ in points)], [0, *slopes, 0], node.a, linear=False)
            case rows.MRATIO, _:
                return self._by_difference(node, place)
        return self._of_function(node.op, node.a, value)

    def _by_difference(self, node: Node, place: int) -> int:
        """Kummer's function has no derivative by its parameters in closed form."""
        apply, operands = self.programs.apply, node.operands()
        step = self.programs.scaled(apply(rows.ADD, apply(rows.ABS, operands[place]), self.programs.one), DIFFERENCE)
        above, below = (
            apply(node.op, *operands[:place], apply(op, operands[place], step), *operands[place + 1 :])
            for op in (rows.ADD, rows.SUBTRACT)
        )
        return apply(rows.DIVIDE, apply(rows.SUBTRACT, above, below), self.programs.scaled(step, 2))

    def _of_function(self, op: int, x: int, value: int) -> int:
        programs = self.programs
        apply, one = programs.apply, programs.one
        match op:
            case rows.EXP:
                return value
            case rows.ABS:
                return apply(rows.SELECT, programs.compare(x, "<", programs.zero), programs.number(-1), one)
            case rows.LN | rows.LOG10 | rows.LOG2:
                return apply(rows.DIVIDE, programs.number(1 / {rows.LOG10: log(10), rows.LOG2: log(2)}.get(op, 1)), x)
            case rows.SQRT:
                return apply(rows.DIVIDE, programs.number(0.5), value)
            case rows.SIN | rows.SINH | rows.COSH:
                return apply({rows.SIN: rows.COS, rows.SINH: rows.COSH, rows.COSH: rows.SINH}[op], x)
            case rows.COS:
                return apply(rows.NEGATE, apply(rows.SIN, x))
            case rows.TAN | rows.TANH:
                return apply(rows.ADD if op == rows.TAN else rows.SUBTRACT, one, apply(rows.MULTIPLY, value, value))
        square = apply(rows.MULTIPLY, x, x)
        if op == rows.ACOSH:
            below = apply(rows.SUBTRACT, square, one)
        else:
            below = apply(rows.ADD if op in (rows.ATAN, rows.ASINH) else rows.SUBTRACT, one, square)
        if op not in (rows.ATAN, rows.ATANH):
            below = apply(rows.SQRT, below)
        return apply(rows.DIVIDE, programs.number(-1 if op == rows.ACOS else 1), below)
