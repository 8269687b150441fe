"""Works a value out of an expression from the leaves up, however deep it is."""

from collections.abc import Callable
from typing import TypeVar

from ahpp.model.expressions import Expression, operands
from ahpp.model.recursion import Recursion, in_turn, result_of

Folded = TypeVar("Folded")


def fold(expression: Expression, combine: Callable[[Expression, list[Folded]], Folded]) -> Folded:
    """`combine` gets each node with the values of its operands."""

    def value(node: Expression) -> Recursion[Folded]:
        return combine(node, (yield in_turn(map(value, operands(node)))))

    return result_of(value(expression))
