"""Expressions as trees. They are only ever walked, never run as code."""

from __future__ import annotations

from dataclasses import dataclass, field

from ahpp.errors import Place


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    """A parameter, a global observable, a function without arguments, a function's argument, or a tag."""

    name: str
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in function, one of the model's functions, or an observable read on a tag, as in `Obs(x)`."""

    name: str
    arguments: tuple[Expression, ...] = ()
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Unary:
    operator: str  # "-" or "!"
    operand: Expression


@dataclass(frozen=True, slots=True)
class Chain:
    """Operators of one precedence, applied from the left. A long sum is one node, not a deep tree."""

    first: Expression
    rest: tuple[tuple[str, Expression], ...]  # Operators: ^ * / + - < <= > >= == != && ||


@dataclass(frozen=True, slots=True)
class Table:
    """A table function: constant beyond its ends, and between its points linear or a step from the left."""

    xs: tuple[float, ...]  # Increasing.
    ys: tuple[float, ...]
    index: Expression
    linear: bool


Expression = Number | Name | Call | Unary | Chain | Table
