"""Every number that a trajectory's future depends on, so that it can go on as if it had never stopped.

A store lists in `SAVED` its numbers, its arrays, and the stores within it. What it leaves out is scratch, or is worked
out again. It may have a method `saving` to be called before, and `restored` to be called after.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.tables.tables import Tables

Arrays = Mapping[str, NDArray[Any]]


@cache
def _source() -> bytes:
    package = Path(__file__).parents[1]
    files = [*package.glob("engine/**/*.py"), *package.glob("tables/*.py"), *package.glob("methods/leap/*.py")]
    return b"".join(each.read_bytes() for each in sorted(files))


def identity(tables: Tables) -> str:
    """A snapshot fits only the same engine running the same tables."""
    digest = hashlib.sha256(_source())
    for field in fields(tables):
        digest.update(np.asarray(getattr(tables, field.name)).tobytes())
    return digest.hexdigest()


def capture(stores: Mapping[str, Any]) -> Arrays:
    for store in stores.values():
        if hasattr(store, "saving"):
            store.saving()
    return {key: np.asarray(getattr(store, name)) for key, store, name in _saved(stores)}


def restore(stores: Mapping[str, Any], arrays: Arrays) -> None:
    for key, store, name in _saved(stores):
        array = arrays[key]
        value: Any = array if isinstance(getattr(store, name, array), np.ndarray) else array.data
        setattr(store, name, value if array.ndim else array.item())
    for store in stores.values():
        if hasattr(store, "restored"):
            store.restored()


def _saved(stores: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    for path, store in stores.items():
        for name in getattr(store, "SAVED", "").split():
            if hasattr(inner := getattr(store, name, None), "SAVED"):
                yield from _saved({f"{path}.{name}": inner})
            else:
                yield f"{path}.{name}", store, name
