"""Flat arrays, as the compiled modules hold them.

Compiled, each is a typed memoryview. Uncompiled, it is Python's own memoryview, which yields plain numbers.
"""

from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

COMPILED = any(Path(__file__).with_name("loop" + suffix).exists() for suffix in EXTENSION_SUFFIXES)

Number = TypeVar("Number", int, float)
Row = TypeVar("Row", bound=tuple[int, ...])


class Array(Protocol[Number]):
    def __getitem__(self, index: int | tuple[int, int], /) -> Number: ...
    def __setitem__(self, index: int | tuple[int, int], value: Number, /) -> None: ...
    def __len__(self) -> int: ...


Ints = Array[int]
Reals = Array[float]


def view(values: ArrayLike, dtype: type) -> Any:
    return np.require(values, dtype, ("C", "A")).data


def ints(*shape: int) -> Ints:
    return cast(Ints, np.zeros(shape, np.int32).data)


def longs(*shape: int) -> Ints:
    return cast(Ints, np.zeros(shape, np.int64).data)


def reals(*shape: int) -> Reals:
    return cast(Reals, np.zeros(shape).data)


def numpy_of(array: Array[Any]) -> NDArray[Any]:
    """The same memory, for work on whole arrays."""
    return np.asarray(array)


def resized(array: Array[Number], length: int, used: int) -> Array[Number]:
    """A copy with a new first dimension. Only the used part is written, so the rest takes no memory yet."""
    old: NDArray[Any] = numpy_of(array)
    new = np.zeros((length, *old.shape[1:]), old.dtype)
    new[:used] = old[:used]
    return cast(Array[Number], new.data)


def table(row_type: type[Row], rows: Sequence[Row]) -> Sequence[Row]:
    """Rows as an array of C structs, or as they are if the engine is not compiled."""
    if not COMPILED:
        return list(rows)
    fields = [(name, np.int32) for name in cast(Any, row_type)._fields]
    flat = np.array(rows, np.int32).reshape(len(rows) * len(fields))
    return cast(Sequence[Row], flat.view(fields))
