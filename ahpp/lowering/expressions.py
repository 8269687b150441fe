"""Expressions lowered to registers."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

from ahpp.errors import ModelError
from ahpp.lowering.observables import Observables
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.model import Model
from ahpp.model.recursion import Recursion, in_turn, result_of
from ahpp.tables import rows

OPERATORS = {"+": rows.ADD, "-": rows.SUBTRACT, "*": rows.MULTIPLY, "/": rows.DIVIDE, "^": rows.POWER}
OPERATORS |= {"&&": rows.AND, "||": rows.OR}
FOLDS = {"min": rows.MINIMUM, "max": rows.MAXIMUM, "sum": rows.ADD}
SAME_NAME = "mratio abs exp ln log10 log2 sqrt floor ceil sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
FUNCTIONS: dict[str, int] = {"if": rows.SELECT} | {name: getattr(rows, name.upper()) for name in SAME_NAME.split()}
MOST_CALLS = 200_000


class Tag(NamedTuple):
    """What a tag stands for: a reactant's complex, or one of its molecules."""

    reactant: int
    molecule: int | None


class Read(NamedTuple):
    """An observable read on a tag."""

    observable: str
    tag: Tag


Scope = Mapping[str, int | Tag]
"""A function's arguments, or a rule's tags and its counts, such as "reactant_1()"."""


class Expressions:
    """Each local read is an input register, for the rule to fill or to substitute."""

    def __init__(self, model: Model, observables: Observables) -> None:
        self.observables = observables
        self.programs = observables.programs
        self.functions = {function.name: function for function in model.functions}
        self.reads: dict[int, Read] = {}
        self._inputs: dict[Read, int] = {}
        self._calls: dict[tuple[str, tuple[int | Tag, ...]], int] = {}

    def lower(self, expression: Expression, scope: Scope) -> int:
        return result_of(self._lower(expression, scope))

    def function(self, name: str, arguments: tuple[int | Tag, ...]) -> int:
        return result_of(self._function(name, arguments))

    def _lower(self, expression: Expression, scope: Scope) -> Recursion[int]:
        register: int
        match expression:
            case Number(value):
                return self.programs.number(value)
            case Name():
                found: int | Tag = yield self._resolve(expression, scope)
                if isinstance(found, Tag):
                    raise ModelError(f"the tag '{expression.name}' is not a number", expression.place)
                return found
            case Unary(operator, operand):
                register = yield self._lower(operand, scope)
                if operator == "-":
                    return self.programs.apply(rows.NEGATE, register)
                return self.programs.compare(register, "==", self.programs.zero)
            case Chain(first, rest):
                register = yield self._lower(first, scope)
                for operator, operand in rest:
                    register = self._binary(register, operator, (yield self._lower(operand, scope)))
                return register
            case Table(xs, ys, index, linear):
                return self.programs.table(xs, ys, (yield self._lower(index, scope)), linear=linear)
            case Call():
                return (yield from self._call(expression, scope))

    def _binary(self, a: int, operator: str, b: int) -> int:
        if operator in OPERATORS:
            return self.programs.apply(OPERATORS[operator], a, b)
        return self.programs.compare(a, operator, b)

    def _resolve(self, expression: Expression, scope: Scope) -> Recursion[int | Tag]:
        if not isinstance(expression, Name):
            return (yield from self._lower(expression, scope))
        name = expression.name
        if name in scope:
            return scope[name]
        if name in self.observables.declared:
            return self.observables.total(name)
        if name in self.functions:
            return (yield from self._function(name, ()))
        return self.programs.parameter(name)

    def _function(self, name: str, arguments: tuple[int | Tag, ...]) -> Recursion[int]:
        if (name, arguments) not in self._calls:
            function = self.functions[name]
            if len(self._calls) > MOST_CALLS:
                raise ModelError(f"functions call each other in more than {MOST_CALLS} ways", function.place)
            scope = dict(zip(function.arguments, arguments, strict=True))
            self._calls[name, arguments] = yield self._lower(function.body, scope)
        return self._calls[name, arguments]

    def _call(self, call: Call, scope: Scope) -> Recursion[int]:
        if not call.arguments:
            return rows.TIME if call.name == "time" else (yield from self._lower(Name(f"{call.name}()"), scope))
        if call.name in self.functions or call.name in self.observables.declared:
            arguments = yield in_turn(self._resolve(argument, scope) for argument in call.arguments)
            if call.name in self.functions:
                return (yield from self._function(call.name, tuple(arguments)))
            return self.programs.sum(self._read(call, argument) for argument in arguments)
        operands: list[int] = yield in_turn(self._lower(argument, scope) for argument in call.arguments)
        if call.name in FOLDS:
            return reduce(lambda a, b: self.programs.apply(FOLDS[call.name], a, b), operands)
        if call.name == "avg":
            return self._binary(self.programs.sum(operands), "/", self.programs.number(len(operands)))
        if call.name == "rint":
            return self.programs.apply(rows.FLOOR, self._binary(operands[0], "+", self.programs.number(0.5)))
        return self.programs.apply(FUNCTIONS[call.name], *operands)

    def _read(self, call: Call, tag: int | Tag) -> int:
        if not isinstance(tag, Tag):
            raise ModelError(f"observable '{call.name}' must be read on a tag, not on a number", call.place)
        read = Read(call.name, tag)
        if read not in self._inputs:
            self._inputs[read] = self.programs.input()
            self.reads[self._inputs[read]] = read
        return self._inputs[read]
