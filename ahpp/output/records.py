"""What a run records at each row besides its outputs: each rule's firings, and the sizes of its complexes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.methods.options import OptionError
from ahpp.methods.run import Run

RECORDS = ("firings", "sizes")
SIZE_HEADINGS = ["molecules", "complexes"]  # Of the table of sizes, after the time.
Histogram = tuple[NDArray[np.int64], NDArray[np.float64]]


def records_named(names: Iterable[str] | str) -> tuple[str, ...]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in listed:
        if name not in RECORDS:
            raise OptionError("record", f"takes {' and '.join(map(repr, RECORDS))}, not {name!r}")
    return tuple(name for name in RECORDS if name in listed)


class Firings:
    """Since it was made."""

    def __init__(self, run: Run) -> None:
        self._run, self._before = run, run.fluxes()
        self.rules = list(self._before)

    def now(self) -> NDArray[np.float64]:
        return np.array([total - self._before[rule] for rule, total in self._run.fluxes().items()], np.float64)


def histogram(run: Run) -> Histogram:
    """Each size that is present, in order, and the amount of the complexes that have it."""
    sizes, amounts = run.sizes()
    present, places = np.unique(sizes[amounts != 0], return_inverse=True)
    return present, np.bincount(places, amounts[amounts != 0], len(present)).astype(np.float64)


def size_table(rows: list[Histogram]) -> Any:
    """Sparse, since a gel has one complex of a million molecules and none of most sizes below that."""
    from scipy.sparse import csr_array

    sizes, amounts = (np.concatenate(part) for part in zip(*rows, strict=True))
    starts = np.cumsum([0, *(len(present) for present, _ in rows)])
    return csr_array((amounts, sizes, starts), shape=(len(rows), sizes.max(initial=0) + 1))


def stacked_sizes(tables: list[Any]) -> Any:
    from scipy.sparse import csr_array, vstack

    width = max(each.shape[1] for each in tables)
    return csr_array(vstack([csr_array((t.data, t.indices, t.indptr), shape=(t.shape[0], width)) for t in tables]))
