"""The value of an expression."""

import math
import operator

import numpy as np
from scipy.special import hyp1f1

from ahpp.model.expressions import Call, Chain, Name, Number, Table, Unary

OPERATORS = {
    "^": math.pow,
    "*": operator.mul,
    "/": operator.truediv,
    "+": operator.add,
    "-": operator.sub,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda a, b: a != 0 and b != 0,
    "||": lambda a, b: a != 0 or b != 0,
}
_TRIGONOMETRIC = [arc + name + h for arc in ("", "a") for name in ("sin", "cos", "tan") for h in ("", "h")]
BUILT_INS = {name: getattr(math, name) for name in ("exp", "log10", "log2", "sqrt", *_TRIGONOMETRIC)} | {
    "floor": math.floor,
    "ceil": math.ceil,
    "ln": math.log,
    "abs": abs,
    "rint": lambda x: math.floor(x + 0.5),
    "min": lambda *xs: min(xs),
    "max": lambda *xs: max(xs),
    "sum": lambda *xs: sum(xs),
    "avg": lambda *xs: sum(xs) / len(xs),
    "mratio": lambda a, b, z: hyp1f1(a + 1, b + 1, z) / hyp1f1(a, b, z),
    "_pi": lambda: math.pi,
    "_e": lambda: math.e,
}


def parts(expression):
    """An expression and everything in it."""
    match expression:
        case Call(arguments=children):
            pass
        case Unary(operand=child) | Table(index=child):
            children = [child]
        case Chain(first=first, rest=rest):
            children = [first, *(operand for _, operand in rest)]
        case _:
            children = []
    yield expression
    for child in children:
        yield from parts(child)


class Evaluator:
    """Evaluates at one moment. `observe(name)` reads an observable on the system, `observe(name, where)` on a tag."""

    def __init__(self, model, observe=None, time=0.0):
        self.parameters = {parameter.name: parameter.expression for parameter in model.definitions}
        self.functions = {function.name: function for function in model.functions}
        self.observables = {observable.name for observable in model.observables}
        self.observe = observe
        self.time = time

    def value(self, expression, bound=None):
        """`bound` holds the tags of a rule, or the arguments of the function whose body this is."""
        bound = bound or {}
        match expression:
            case Number(value=number):
                return number
            case Name(name=name):
                return bound[name] if name in bound else self._call(name, [])
            case Call(name="if", arguments=(condition, yes, no)):
                return self.value(yes if self.value(condition, bound) else no, bound)
            case Call(name=name, arguments=arguments):
                return self._call(name, [self.value(argument, bound) for argument in arguments])
            case Unary(operator="-", operand=operand):
                return -self.value(operand, bound)
            case Unary(operator="!", operand=operand):
                return float(self.value(operand, bound) == 0)
            case Chain(first=first, rest=rest):
                result = self.value(first, bound)
                for symbol, operand in rest:
                    result = float(OPERATORS[symbol](result, self.value(operand, bound)))
                return result
            case Table(xs=xs, ys=ys, index=index, linear=linear):
                x = self.value(index, bound)
                return float(np.interp(x, xs, ys)) if linear else ys[max(sum(knot <= x for knot in xs) - 1, 0)]
        raise TypeError(f"{expression!r} is not an expression")

    def _call(self, name, arguments):
        if name in self.functions:
            function = self.functions[name]
            return self.value(function.body, dict(zip(function.arguments, arguments, strict=True)))
        if name in self.observables:
            return self.observe(name, *arguments)
        if name in self.parameters and not arguments:
            return self.value(self.parameters[name])
        if name == "time":
            return self.time
        return float(BUILT_INS[name](*arguments))
