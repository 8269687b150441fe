"""C's mathematics, for an uncompiled engine: results are inf or nan where Python's would be exceptions.

A compiled module never calls these; libm.pxd gives it the C functions under the same names.
"""

from collections.abc import Callable

import numpy as np

INFINITY = float("inf")
NAN = float("nan")


def _quiet(function: np.ufunc) -> Callable[..., float]:
    def call(*arguments: float) -> float:
        with np.errstate(all="ignore"):
            return float(function(*map(float, arguments)))

    return call


exp, log, log10, log2, sqrt = map(_quiet, (np.exp, np.log, np.log10, np.log2, np.sqrt))
pow, divide, fabs, floor, ceil = map(_quiet, (np.power, np.divide, np.fabs, np.floor, np.ceil))
sin, cos, tan, asin, acos, atan = map(_quiet, (np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan))
sinh, cosh, tanh, asinh, acosh, atanh = map(_quiet, (np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh))
whole = int


def lowest_bit(bits: int) -> int:
    """The place of the lowest one. There must be one."""
    return (bits & -bits).bit_length() - 1


def prefetch(array: object, index: int) -> None:
    """Compiled, this asks the processor for a place in memory that will soon be read."""


def wrapped(word: int) -> int:
    """As unsigned arithmetic leaves it."""
    return word % (1 << 64)


def least_unsigned(a: int, b: int) -> int:
    """The lesser, where a negative number counts as a huge one. The first must not be negative."""
    return b if 0 <= b < a else a
