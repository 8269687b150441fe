"""Arithmetic as a graph of registers, in which equal subexpressions are one register, and its programs."""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ahpp.lowering.lists import extend
from ahpp.tables import rows
from ahpp.tables.arrays import table, view
from ahpp.tables.tables import Code


class Node(NamedTuple):
    op: int
    a: int
    b: int = 0
    c: int = 0

    def operands(self) -> tuple[int, ...]:
        if self.op == rows.TOTAL:
            return ()
        return self[1 : 3 if self.op <= rows.OR else 4 if self.op in (rows.SELECT, rows.MRATIO) else 2]


class Programs:
    """A register is a number, a parameter, an input that the engine sets, or a node over earlier registers.

    What depends on numbers and parameters alone is worked out once, by the set-up program.
    """

    def __init__(self) -> None:
        self.constants: list[float] = []
        self.varies: list[bool] = []
        self.nodes: dict[int, Node] = {}
        self.numbers: dict[int, float] = {}
        self.parameters: dict[str, int] = {}
        self.instructions: list[rows.Instruction] = []
        self.rows: list[rows.Program] = []
        self.points: list[tuple[float, float]] = []
        self._known: dict[Node | float, int] = {}
        self._programs: dict[tuple[int, ...], int] = {}
        for _ in (rows.TIME, rows.SIZE):
            self.input()
        self.zero, self.one = self.number(0), self.number(1)

    def _new(self, *, varies: bool, value: float = 0) -> int:
        self.constants.append(value)
        self.varies.append(varies)
        return len(self.varies) - 1

    def input(self) -> int:
        return self._new(varies=True)

    def number(self, value: float) -> int:
        if value not in self._known:
            self._known[value] = self._new(varies=False, value=value)
            self.numbers[self._known[value]] = value
        return self._known[value]

    def parameter(self, name: str) -> int:
        if name not in self.parameters:
            self.parameters[name] = self._new(varies=False)
        return self.parameters[name]

    def apply(self, op: int, *operands: int) -> int:
        node = Node(op, *operands)
        if op == rows.MULTIPLY and self.one in operands:
            return node.a if node.b == self.one else node.b
        if op == rows.ADD and self.zero in operands:
            return node.a if node.b == self.zero else node.b
        if (op, node.b) in ((rows.DIVIDE, self.one), (rows.SUBTRACT, self.zero)):
            return node.a
        if node not in self._known:
            self._known[node] = self._new(varies=op == rows.TOTAL or any(self.varies[r] for r in node.operands()))
            self.nodes[self._known[node]] = node
        return self._known[node]

    def table(self, xs: Sequence[float], ys: Sequence[float], index: int, *, linear: bool) -> int:
        op = rows.LINEAR_TABLE if linear else rows.STEP_TABLE
        return self.apply(op, index, *extend(self.points, zip(xs, ys, strict=True)))

    def sum(self, registers: Iterable[int]) -> int:
        return reduce(lambda a, b: self.apply(rows.ADD, a, b), registers, self.zero)

    def product(self, registers: Iterable[int]) -> int:
        product = self.one
        for register in registers:
            if register != self.one:
                product = register if product == self.one else self.apply(rows.MULTIPLY, product, register)
        return product

    def scaled(self, register: int, factor: float) -> int:
        return register if factor == 1 else self.apply(rows.MULTIPLY, self.number(factor), register)

    def positive(self, register: int) -> int:
        return self.apply(rows.LESS, self.zero, register)

    def compare(self, a: int, relation: str, b: int) -> int:
        if relation in (">", ">="):
            a, b, relation = b, a, relation.replace(">", "<")
        return self.apply({"<": rows.LESS, "<=": rows.AT_MOST, "==": rows.EQUAL, "!=": rows.UNEQUAL}[relation], a, b)

    def needs(self, *results: int, short_of: Container[int] = ()) -> list[int]:
        """The registers that vary among these and all that they read, each after its operands."""
        found = {register for register in results if self.varies[register] and register not in short_of}
        waiting = list(found)
        while waiting:
            node = self.nodes.get(waiting.pop())
            for operand in node.operands() if node else ():
                if self.varies[operand] and operand not in found and operand not in short_of:
                    found.add(operand)
                    waiting.append(operand)
        return sorted(found)

    def totals(self, *results: int) -> list[int]:
        """The pools whose totals these read."""
        nodes = (self.nodes.get(register) for register in self.needs(*results))
        return [node.a for node in nodes if node and node.op == rows.TOTAL]

    def substitute(self, result: int, replacements: Mapping[int, int]) -> int:
        new = dict(replacements)
        for register in self.needs(result):
            node = self.nodes.get(register)
            if node and register not in replacements and any(operand in new for operand in node.operands()):
                operands = [new.get(operand, operand) for operand in node.operands()]
                new[register] = self.apply(node.op, *operands, *node[1 + len(operands) :])
        return new.get(result, result)

    def program(self, *results: int) -> int:
        """The program that works out these registers, and returns the first."""
        if results not in self._programs:
            self._programs[results] = self._emit(self.needs(*results), results[0])
        return self._programs[results]

    def setup(self) -> int:
        return self._emit([register for register in self.nodes if not self.varies[register]], self.zero)

    def code(self) -> Code:
        return Code(
            table(rows.Instruction, self.instructions),
            table(rows.Program, self.rows),
            view(np.reshape(self.points, (len(self.points), 2)), np.float64),
            np.array(self.constants, np.float64),
        )

    def _emit(self, registers: Iterable[int], result: int) -> int:
        nodes = ((register, self.nodes[register]) for register in registers if register in self.nodes)
        span = extend(self.instructions, (rows.Instruction(node.op, target, *node[1:]) for target, node in nodes))
        self.rows.append(rows.Program(*span, result))
        return len(self.rows) - 1
