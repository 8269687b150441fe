"""Results as BioNetGen's tables."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ahpp.formats.gdat import write_table


def write_columns(
    path: Path,
    index: NDArray[np.float64],
    names: Sequence[str],
    column: Callable[[str], NDArray[np.float64]],
    first: str = "time",
) -> None:
    """A function's column may be headed `name()`."""
    columns = np.reshape([column(name.removesuffix("()")) for name in names], (len(names), len(index)))
    write_table(path, names, index.tolist(), columns.T.tolist(), first)
