"""The parts of the formulas that are weighted sums of amounts, or compare two such sums.

If no reaction changes one, it is a constant, and working it out from the amounts would only add their rounding errors.
"""

from collections.abc import Callable, Mapping
from operator import eq, le, lt, ne
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.gradients import COMPARISONS
from ahpp.kinetics.rates import Formulas, Rates
from ahpp.kinetics.reactions import Amounts
from ahpp.lowering.programs import Node
from ahpp.tables import rows

ROUNDING = 1e-13  # Of the terms of a sum.
RELATIONS = {rows.LESS: lt, rows.AT_MOST: le, rows.EQUAL: eq, rows.UNEQUAL: ne}


class Sum(NamedTuple):
    """`weights @ amounts + offset`. For a comparison, that is its left side less its right."""

    weights: Amounts
    offset: float
    op: int

    def value(self, amounts: Amounts) -> tuple[float, bool]:
        """What it stands for, and whether rounding could make that differ from what the formulas give."""
        terms = self.weights * amounts
        found, slack = float(terms.sum()) + self.offset, ROUNDING * float(abs(terms).sum())
        is_exact = found.is_integer() and not (terms % 1).any()
        near = next((short for short in (0.0, float(f"{found:.11e}")) if abs(found - short) <= slack), None)
        meant = found if near is None or is_exact else near
        if self.op in RELATIONS:
            return float(RELATIONS[self.op](meant, 0)), near == 0 and slack > 0
        return meant, meant != found


class Sums:
    def __init__(self, formulas: Formulas, weights: Callable[[int], NDArray[Any]]) -> None:
        programs = formulas.programs
        results = [*(law.register for law in formulas.laws), *formulas.outputs]
        self._nodes: dict[int, Node] = {}
        for register in programs.needs(*results):
            if (node := programs.nodes.get(register)) and self._is_linear(node, programs.varies):
                self._nodes[register] = node
        self._totals = {node.a: weights(node.a) for node in self._nodes.values() if node.op == rows.TOTAL}
        self._factors = sorted({r for node in self._nodes.values() for r in node.operands()} - self._nodes.keys())
        self._rates = Rates(Formulas(programs, (), self._factors), frozenset()) if self._factors else None

    def _is_linear(self, node: Node, varies: list[bool]) -> bool:
        operands = [r for r in node.operands() if varies[r]]
        if not all(r in self._nodes and self._nodes[r].op not in COMPARISONS for r in operands):
            return False
        if node.op in (rows.MULTIPLY, rows.DIVIDE):
            return not varies[node.b] or (node.op == rows.MULTIPLY and not varies[node.a])
        return node.op in (rows.TOTAL, rows.ADD, rows.SUBTRACT, rows.NEGATE, *COMPARISONS)

    def at(self, parameters: Mapping[str, float]) -> dict[int, Sum]:
        """By their registers in the formulas."""
        known: dict[int, tuple[Any, Any]] = {}
        if self._rates:
            registers = self._rates.calculator(parameters).registers
            values = (np.float64(registers[each]) for each in self._rates.outputs)
            known = {register: (0.0, value) for register, value in zip(self._factors, values, strict=True)}
        with np.errstate(all="ignore"):
            for register, node in self._nodes.items():
                if node.op == rows.TOTAL:
                    known[register] = self._totals[node.a].astype(np.float64), 0.0
                else:
                    known[register] = _combined(node.op, *(known[each] for each in node.operands()))
        return {r: Sum(known[r][0], float(known[r][1]), node.op) for r, node in self._nodes.items()}


def _combined(op: int, left: tuple[Any, Any], right: tuple[Any, Any] = (0.0, 0.0)) -> tuple[Any, Any]:
    (a, a_offset), (b, b_offset) = left, right
    if op == rows.NEGATE:
        return -a, -a_offset
    if op == rows.MULTIPLY:
        return a * b_offset + b * a_offset, a_offset * b_offset
    if op == rows.DIVIDE:
        return a / b_offset, a_offset / b_offset
    return (a + b, a_offset + b_offset) if op == rows.ADD else (a - b, a_offset - b_offset)
