"""Expressions as trees. They are only ever walked, never run as code.

A schedule of chained `if`s is thousands of nodes deep, so nothing that walks a tree may use the interpreter's stack.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from ahpp.errors import Place


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A parameter, a global observable, a function without arguments, a function's argument, or a tag."""

    name: str
    place: Place | None = field(default=None, compare=False)


class _Operation:
    """Compares, hashes, prints and pickles a tree as the flat list of its nodes."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return self is other or (type(self) is type(other) and _meaning(self) == _meaning(other))

    def __hash__(self) -> int:
        return hash(_meaning(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {_meaning(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _assembled, ([_apart(node) for node in nodes(cast(Expression, self))],)


@dataclass(frozen=True, eq=False, repr=False)
class Call(_Operation):
    """A built-in function, one of the model's functions, or an observable read on a tag, as in `Obs(x)`."""

    name: str
    arguments: tuple[Expression, ...] = ()
    place: Place | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Unary(_Operation):
    operator: str  # "-" or "!"
    operand: Expression


@dataclass(frozen=True, eq=False, repr=False)
class Chain(_Operation):
    """Operators of one precedence, applied from the left. A long sum is one node, not a deep tree."""

    first: Expression
    rest: tuple[tuple[str, Expression], ...]  # Operators: ^ * / + - < <= > >= == != && ||


@dataclass(frozen=True, eq=False, repr=False)
class Table(_Operation):
    """A table function: constant beyond its ends, and between its points linear or a step from the left."""

    xs: tuple[float, ...]  # Increasing.
    ys: tuple[float, ...]
    index: Expression
    linear: bool
    file: str | None = None  # The absolute path that a `TFUN` was read from. It is no part of the meaning.


Expression = Number | Name | Call | Unary | Chain | Table


def operands(expression: Expression) -> Sequence[Expression]:
    match expression:
        case Chain(first, rest):
            return [first, *(operand for _, operand in rest)]
        case Call(_, arguments):
            return arguments
        case Unary(_, operand) | Table(index=operand):
            return (operand,)
    return ()


def with_operands(expression: Expression, new: Sequence[Expression]) -> Expression:
    """The same operation on other operands."""
    match expression:
        case Chain(_, rest):
            return Chain(new[0], tuple(zip((operator for operator, _ in rest), new[1:], strict=True)))
        case Call(name, _, place):
            return Call(name, tuple(new), place)
        case Unary(operator):
            return Unary(operator, new[0])
        case Table():
            return replace(expression, index=new[0])
    return expression


def nodes(expression: Expression) -> Iterator[Expression]:
    """Every node, before its operands and from left to right."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(operands(node))


def _meaning(tree: object) -> tuple[object, ...]:
    return tuple(map(_own_meaning, nodes(cast(Expression, tree))))


def _own_meaning(node: Expression) -> object:
    match node:
        case Chain(_, rest):
            return tuple([operator for operator, _ in rest])
        case Call(name, arguments):
            return name, len(arguments)
        case Unary(operator):
            return "sign", operator
        case Table(xs, ys, _, linear):
            return xs, ys, linear
        case Name(name):
            return name
    return node.value


def _apart(node: Expression) -> tuple[Any, ...]:
    """A node without its operands: its class, their number, and its other fields."""
    match node:
        case Chain(_, rest):
            return Chain, len(rest) + 1, *(operator for operator, _ in rest)
        case Call(name, arguments, place):
            return Call, len(arguments), name, place
        case Unary(operator):
            return Unary, 1, operator
        case Table(xs, ys, _, linear, file):
            return Table, 1, xs, ys, linear, file
    return None, 0, node


def _assembled(parts: Iterable[tuple[Any, ...]]) -> Expression:
    built: list[Expression] = []
    for kind, count, *own in reversed(list(parts)):
        below = [built.pop() for _ in range(count)]
        if kind is Chain:
            built.append(Chain(below[0], tuple(zip(own, below[1:], strict=True))))
        elif kind is Call:
            built.append(Call(own[0], tuple(below), own[1]))
        elif kind is Table:
            built.append(Table(own[0], own[1], below[0], own[2], own[3]))
        else:
            built.append(Unary(own[0], below[0]) if kind is Unary else own[0])
    return built[0]
