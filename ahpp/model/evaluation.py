"""The values of constant expressions, by IEEE arithmetic: a fault gives an infinity or a NaN, as in the engine."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence

from ahpp.errors import ModelError
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary, nodes, operands

MOST_FRACTION_TERMS = 1 << 17


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


def _total(function: Callable[[float], float], poles: Mapping[float, float] | None = None) -> Callable[[float], float]:
    """A function of the math module that answers where the original raises."""

    def total(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.inf * function(math.copysign(1, x))
        except ValueError:
            return (poles or {}).get(x, math.nan)

    return total


def _rounding(function: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: float(function(x)) if math.isfinite(x) else x


def _extreme(pick: Callable[[tuple[float, ...]], float]) -> Callable[..., float]:
    return lambda *values: math.nan if any(map(math.isnan, values)) else pick(values)


def _mratio(a: float, b: float, z: float) -> float:
    """M(a + 1, b + 1, z) / M(a, b, z) for Kummer's function M, by Gauss's continued fraction."""
    previous, terms = math.nan, 32
    while terms <= MOST_FRACTION_TERMS:
        tail = 1.0
        for n in range(terms, 0, -1):
            numerator = z * (a - b - n // 2 if n % 2 else a + n // 2)
            tail = 1 + _divide(_divide(numerator, (b + n - 1) * (b + n)), tail) if numerator else 1.0
        if math.isnan(tail) or math.isclose(tail, previous, rel_tol=1e-15):
            return _divide(1, tail)
        previous, terms = tail, 2 * terms
    return math.nan


OPERATORS: dict[str, Callable[[float, float], float]] = {
    "^": _power,
    "*": lambda a, b: a * b,
    "/": _divide,
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "<": lambda a, b: float(a < b),
    "<=": lambda a, b: float(a <= b),
    ">": lambda a, b: float(a > b),
    ">=": lambda a, b: float(a >= b),
    "==": lambda a, b: float(a == b),
    "!=": lambda a, b: float(a != b),
    "&&": lambda a, b: float(bool(a and b)),
    "||": lambda a, b: float(bool(a or b)),
}

_AS_IN_MATH = ("exp", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh")
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: _total(getattr(math, name)) for name in _AS_IN_MATH},
    "atanh": _total(math.atanh, {1: math.inf, -1: -math.inf}),
    "ln": _total(math.log, {0: -math.inf}),
    "log10": _total(math.log10, {0: -math.inf}),
    "log2": _total(math.log2, {0: -math.inf}),
    "abs": math.fabs,
    "rint": _rounding(lambda x: math.floor(x + 0.5)),
    "floor": _rounding(math.floor),
    "ceil": _rounding(math.ceil),
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    "min": _extreme(min),
    "max": _extreme(max),
    "sum": lambda *values: sum(values),
    "avg": lambda *values: sum(values) / len(values),
    "mratio": _mratio,
}

ARITIES: dict[str, int | None] = {
    **dict.fromkeys(FUNCTIONS, 1),
    **dict.fromkeys(("min", "max", "sum", "avg")),
    **{"if": 3, "mratio": 3, "time": 0},
}
"""The number of arguments of each built-in function. None stands for one or more."""


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """The value of an expression that reads only the names given."""
    if isinstance(expression, Number):
        return float(expression.value)
    if isinstance(expression, Name) and expression.name in values:
        return float(values[expression.name])
    results: list[float] = []
    for node in reversed(list(nodes(expression))):
        results.append(node_value(node, [results.pop() for _ in operands(node)], values))
    return results[0]


def node_value(node: Expression, arguments: Sequence[float], values: Mapping[str, float]) -> float:
    match node:
        case Number(value):
            return float(value)
        case Name(name) if name in values:
            return float(values[name])
        case Unary(operator):
            return -arguments[0] if operator == "-" else float(not arguments[0])
        case Chain(_, rest):
            value = arguments[0]
            for (operator, _), argument in zip(rest, arguments[1:], strict=True):
                value = OPERATORS[operator](value, argument)
            return value
        case Table():
            return _look_up(node, arguments[0])
        case Call(name) if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments)
    raise ModelError(f"'{node.name}' is not a constant; only parameters can be used here", node.place)


def _look_up(table: Table, x: float) -> float:
    if math.isnan(x):
        return x
    after = bisect_right(table.xs, x)
    if not table.linear or after in (0, len(table.xs)):
        return table.ys[max(after - 1, 0)]
    (x0, x1), (y0, y1) = table.xs[after - 1 : after + 1], table.ys[after - 1 : after + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
