"""Written formulas become expressions in which every name means something."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.rounding import as_rounding
from ahpp.formats.bngl.source import Files
from ahpp.formats.bngl.tables import written_table
from ahpp.formats.bngl.written import Form, Formula, Text
from ahpp.model.evaluation import ARITIES
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.recursion import Recursion, in_turn, result_of
from ahpp.model.suggestions import suggestion

CONSTANTS = {"_pi": math.pi, "_e": math.e}
TABLES = ("tfun", "TFUN")
LAWS = ("MM", "Sat", "Hill", "Arrhenius", "FunctionProduct")
OTHER_SPELLINGS = {"log": "ln(x) or log10(x)", "pow": "x^y", "power": "x^y", "round": "rint(x)", "pi": "_pi", "e": "_e"}


class NameScope(NamedTuple):
    local: Collection[str] = ()  # A function's arguments, or a rule's tags.
    constant: str | None = None  # What the expression is, if it may read only parameters.


class Names:
    def __init__(
        self, parameters: Iterable[str], observables: Iterable[str], arities: Mapping[str, int], files: Files
    ) -> None:
        self.parameters = dict.fromkeys(parameters)
        self.observables = dict.fromkeys(observables)
        self.arities = arities  # Of the model's functions.
        self._files = files

    def __contains__(self, name: object) -> bool:
        return name in self.parameters or name in self.observables or name in self.arities

    def resolve(self, formula: Formula, scope: NameScope) -> Expression:
        if isinstance(formula, Name):
            return self._name(formula, scope)
        return formula if isinstance(formula, Number) else result_of(self._resolve(formula, scope))

    def _resolve(self, formula: Formula, scope: NameScope) -> Recursion[Expression]:
        if isinstance(formula, Number):
            return formula
        if isinstance(formula, Name):
            return self._name(formula, scope)
        if isinstance(formula, Text) or formula.kind not in ("call", "sign", "chain"):
            raise ModelError("expected a number or a name; text and lists belong in table functions", formula.place)
        if formula.kind == "call":
            return (yield from self._call(formula, scope))
        first, *rest = yield in_turn(self._resolve(part, scope) for part in formula.parts)
        if rest:
            chain = Chain(first, tuple(zip(formula.words, rest, strict=True)))
            return as_rounding(chain, self) or chain
        sign = formula.words[0]
        return Number(-first.value) if sign == "-" and isinstance(first, Number) else Unary(sign, first)

    def _name(self, use: Name, scope: NameScope) -> Expression:
        name = use.name
        if name in scope.local or name in self.parameters:
            return use
        if name in self:
            self._check_varying(name, use.place, scope)
            _check_arity(name, self.arities.get(name, 0), 0, use.place)
            return use
        if name in CONSTANTS:
            return Number(CONSTANTS[name])
        if name == "time":
            return self._time(use.place, scope)
        if name.rstrip("_").endswith("__FREE"):
            message = f"the fitting parameter '{name}' has no value; define it, or supply it with --set {name}=VALUE"
            raise ModelError(message, use.place)
        known = [*scope.local, *self.parameters, *(() if scope.constant else (*self.observables, *self.arities))]
        way_out = self._way_out(name, known, "; define it in the 'parameters' block")
        raise ModelError(f"unknown parameter '{name}'{way_out}", use.place)

    def _call(self, call: Form, scope: NameScope) -> Recursion[Expression]:
        name, count = call.words[0], len(call.parts)
        if name == "time" and not count and name not in self.observables:
            return self._time(call.place, scope)
        if not count and (name in self or name in CONSTANTS) and name not in scope.local:
            return self._name(Name(name, call.place), scope)
        if name in self.arities or name in self.observables:
            if name in self.observables and name in ARITIES:
                raise ModelError(f"'{name}' is both an observable and a built-in function; rename it", call.place)
            self._check_varying(name, call.place, scope)
            _check_arity(name, self.arities.get(name, 1), count, call.place)
        elif name in TABLES:
            return (yield from self._table(call, scope))
        elif name in ARITIES:
            arity = ARITIES[name]
            _check_arity(name, max(count, 1) if arity is None else arity, count, call.place)
        elif name in LAWS:
            raise ModelError(f"{name}(...) must be the whole rate of a rule, and not part of a formula", call.place)
        elif name in self.parameters or name in scope.local:
            raise ModelError(f"'{name}' is not a function; to multiply, write '{name}*(...)'", call.place)
        else:
            known = [*self.arities, *self.observables, *ARITIES, *LAWS]
            way_out = self._way_out(name, known, "; define it in the 'functions' block")
            raise ModelError(f"unknown function '{name}'{way_out}", call.place)
        return Call(name, tuple((yield in_turn(self._resolve(part, scope) for part in call.parts))), call.place)

    def _table(self, call: Form, scope: NameScope) -> Recursion[Table]:
        xs, ys, index, linear, file = written_table(call, self._files)
        if index is None or (index == Name("t") and "t" not in self and "t" not in scope.local):
            return Table(xs, ys, self._time(call.place, scope), linear, file)
        return Table(xs, ys, (yield self._resolve(index, scope)), linear, file)

    def _time(self, place: Place | None, scope: NameScope) -> Call:
        if "time" in self.observables:
            raise ModelError("'time' is both an observable and the clock; rename the observable", place)
        self._check_varying("time", place, scope)
        return Call("time", (), place)

    def _check_varying(self, name: str, place: Place | None, scope: NameScope) -> None:
        if scope.constant:
            kind = "function" if name in self.arities or name not in self else "observable"
            message = f"{scope.constant} is a constant, so it cannot read the {kind} '{name}'; use parameters only"
            raise ModelError(message, place)

    def _way_out(self, name: str, known: Iterable[str], otherwise: str) -> str:
        if name in OTHER_SPELLINGS:
            return f"{otherwise}, or write {OTHER_SPELLINGS[name]}"
        return suggestion(name, known, otherwise)


def _check_arity(name: str, expected: int, given: int, place: Place | None) -> None:
    if given != expected:
        raise ModelError(f"'{name}' takes {expected} argument{'s' * (expected != 1)}, not {given}", place)
