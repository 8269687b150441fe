"""Flat arrays, as the compiled modules hold them.

Compiled, each is a typed memoryview. Uncompiled, it is Python's own memoryview, which yields plain numbers.

A store may grow in the middle of an event. Python runs signal handlers only between bytecodes, so this module is
compiled and calls nothing written in Python: Ctrl-C then cannot land there.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

COMPILED = not __file__.endswith(".py")
MOST_PLACES = (1 << 31) - 1

Number = TypeVar("Number", int, float)
Row = TypeVar("Row", bound=tuple[int, ...])


class Array(Protocol[Number]):
    def __getitem__(self, index: int | tuple[int, int], /) -> Number: ...
    def __setitem__(self, index: int | tuple[int, int], value: Number, /) -> None: ...
    def __len__(self) -> int: ...


Ints = Array[int]
Reals = Array[float]


def view(values: ArrayLike, dtype: type) -> Any:
    array: NDArray[Any] = np.ascontiguousarray(values, dtype)
    return (array if array.flags.aligned else array.copy()).data


def _zeros(shape: tuple[int, ...], dtype: Any) -> Any:
    return np.zeros(shape, dtype).data


def ints(*shape: int) -> Ints:
    return _zeros(shape, np.int32)


def longs(*shape: int) -> Ints:
    return _zeros(shape, np.int64)


def reals(*shape: int) -> Reals:
    return _zeros(shape, np.float64)


def numpy_of(array: Array[Any]) -> NDArray[Any]:
    """The same memory, for work on whole arrays."""
    return np.asarray(array)


def resized(array: Array[Number], length: int, used: int) -> Array[Number]:
    """A copy with a new first dimension. Only the used part is written, so the rest takes no memory yet."""
    old: NDArray[Any] = numpy_of(array)
    new = _zeros((length, *old.shape[1:]), old.dtype)
    numpy_of(new)[:used] = old[:used]
    return new


def roomy(needed: int) -> int:
    """The length to grow to. Indices have 31 bits, so more than that counts as a lack of memory."""
    if needed > MOST_PLACES:
        raise MemoryError
    return min(needed + needed // 2 + 32, MOST_PLACES)


def grown(array: Array[Number], needed: int, used: int) -> Array[Number]:
    """The array, or a longer copy if it has fewer places than are needed."""
    # Compiled code hands over a new view each time. Views of views would pile up, and overflow the stack when freed.
    return getattr(array, "base", array) if needed <= len(array) else resized(array, roomy(needed), used)


def table(row_type: type[Row], rows: Sequence[tuple[int, ...]]) -> Sequence[Row]:
    """Rows as an array of C structs, or of named tuples if the engine is not compiled."""
    if not COMPILED:
        return list(map(cast(Any, row_type)._make, rows))
    fields = [(name, np.int32) for name in cast(Any, row_type)._fields]
    flat = np.fromiter(chain.from_iterable(rows), np.int32, len(rows) * len(fields))
    return cast(Sequence[Row], flat.view(fields))
