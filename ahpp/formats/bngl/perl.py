"""The values of Perl's operators and functions, as far as an action's arguments may use them.

Nothing here runs Perl. Arithmetic on a bare name, which BioNetGen refuses, gives an expression in that parameter.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence

from ahpp.model.evaluation import ARITIES, FUNCTIONS, OPERATORS
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Unary

Scalar = float | str | Expression
"""A number, a text, or an expression that reads a name."""

WORD = 2**64
NUMERAL = re.compile(r" *[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)? *", re.ASCII)
CONSTANTS = {"M_PI": math.pi, "M_E": math.e, "M_LN2": math.log(2), "M_LN10": math.log(10), "M_SQRT2": math.sqrt(2)}


class Refused(Exception):
    """Why an operation has no value."""


def _unsigned(value: float) -> int:
    return int(value) % WORD


def _shifted(value: float, left: float) -> float:
    places = int(max(-64, min(left, 64)))
    return (_unsigned(value) << places if places >= 0 else _unsigned(value) >> -places) % WORD


_ON_NUMBERS: dict[str, Callable[[float, float], float]] = {
    **{symbol: OPERATORS[symbol] for symbol in ("*", "+", "-", "<", "<=", ">", ">=", "==", "!=")},
    "**": OPERATORS["^"],
    "/": operator.truediv,
    "%": lambda a, b: int(a) % int(b),
    "<=>": lambda a, b: (a > b) - (a < b),
    "<<": _shifted,
    ">>": lambda a, b: _shifted(a, -b),
    "&": lambda a, b: _unsigned(a) & _unsigned(b),
    "|": lambda a, b: _unsigned(a) | _unsigned(b),
    "^": lambda a, b: _unsigned(a) ^ _unsigned(b),
}
_ON_TEXTS: dict[str, Callable[[str, str], Scalar]] = {
    ".": operator.add,
    "eq": lambda a, b: float(a == b),
    "ne": lambda a, b: float(a != b),
}
# Perl's own, and those of POSIX. BNGL's functions can be used too.
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., float]]] = {
    **{name: (ARITIES[name], function) for name, function in FUNCTIONS.items()},
    "int": (1, math.trunc),
    "log": (1, math.log),
    "fabs": (1, math.fabs),
    "atan2": (2, math.atan2),
    "fmod": (2, math.fmod),
    "pow": (2, OPERATORS["^"]),
}
_IN_BNGL = {"log": "ln", "fabs": "abs"}


def _is_plain(*values: Scalar) -> bool:
    return all(isinstance(value, float | str) for value in values)


def number(value: Scalar) -> float:
    if isinstance(value, float) or (isinstance(value, str) and NUMERAL.fullmatch(value)):
        return float(value)
    raise Refused("expected a number here; to compute with parameters, put the whole formula in quotation marks")


def text(value: Scalar) -> str:
    return value if isinstance(value, str) else f"{number(value):.15g}"


def _expression(value: Scalar) -> Expression:
    return Number(number(value)) if isinstance(value, float | str) else value


def _is_true(value: Scalar) -> bool:
    return value not in ("", "0") if isinstance(value, str) else number(value) != 0


def _worked_out(function: Callable[..., float], values: Sequence[Scalar]) -> float:
    try:
        result = float(function(*map(number, values)))
    except (ArithmeticError, ValueError):
        result = math.nan
    if math.isnan(result):
        raise Refused("this value is not a number")
    return result


def choice(condition: Scalar, then: Scalar, otherwise: Scalar) -> Scalar:
    if _is_plain(condition):
        return then if _is_true(condition) else otherwise
    return Call("if", tuple(map(_expression, (condition, then, otherwise))))


def signed(sign: str, value: Scalar) -> Scalar:
    if sign == "+":
        return value
    if sign == "~":
        return _worked_out(lambda x: WORD - 1 - _unsigned(x), [value])
    if _is_plain(value):
        return -number(value) if sign == "-" else float(not _is_true(value))
    return Unary(sign, _expression(value))


def combined(a: Scalar, symbol: str, b: Scalar) -> Scalar:
    if symbol in ("&&", "||"):
        return choice(a, b, a) if symbol == "&&" else choice(a, a, b)
    if symbol in _ON_TEXTS:
        return _ON_TEXTS[symbol](text(a), text(b))
    if _is_plain(a, b) or symbol == "^" or (symbol not in OPERATORS and symbol != "**"):
        return _worked_out(_ON_NUMBERS[symbol], [a, b])
    return Chain(_expression(a), ((symbol.replace("**", "^"), _expression(b)),))


def called(name: str, arguments: Sequence[Scalar]) -> Scalar:
    arity, function = _FUNCTIONS.get(name, (-1, float))
    if len(arguments) != (max(len(arguments), 1) if arity is None else arity):
        raise Refused(f"cannot work out '{name}(...)'; actions take numbers, text and lists, and are never run as Perl")
    if _is_plain(*arguments) or _IN_BNGL.get(name, name) not in FUNCTIONS:
        return _worked_out(function, arguments)
    return Call(_IN_BNGL.get(name, name), tuple(map(_expression, arguments)))


def word(name: str) -> Scalar:
    return CONSTANTS.get(name) or Name(name)


def literal(digits: str) -> float:
    """A whole number that starts with 0 is octal."""
    digits = digits.replace("_", "").lower()
    if not re.fullmatch(r"0[xb\d]\w*", digits):
        return float(digits)
    try:
        return float(int(digits, {"x": 16, "b": 2}.get(digits[1], 8)))
    except (ValueError, OverflowError):
        raise Refused("to Perl, a number that starts with 0 is octal, and this is not; leave the 0 out") from None
