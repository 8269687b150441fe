"""Results as BioNetGen's tables hold them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.formats import gdat
from ahpp.formats.files import replacing
from ahpp.formats.numbers import spelt
from ahpp.methods.run import Tally
from ahpp.output.ensembles import Scan
from ahpp.output.result import Result


class Sheet(NamedTuple):
    headings: Sequence[str]  # The first is the time or a parameter. A function may be written `name()`.
    rows: NDArray[np.float64]

    def as_bytes(self) -> bytes:
        first, *names = self.headings
        return (gdat.header(names, first) + spelt(self.rows)).encode()

    def write(self, path: Path) -> None:
        with replacing(path, "wb") as file:
            file.write(self.as_bytes())

    def as_written(self) -> "Sheet":
        """With each number cut to the digits that a file has. Counts have no more."""
        rows = self.rows.copy()
        is_long = (rows != np.rint(rows)) | (abs(rows) >= 1e13)
        rows[is_long] = [float(f"{value:.12e}") for value in rows[is_long].tolist()]
        return Sheet(self.headings, rows)

    def result(self, seed: int) -> Result:
        names = [each.removesuffix("()") for each in self.headings[1:]]
        result = Result(self.rows[:, 0], self.rows[:, 1:], names, len(names), Tally({}), seed)
        result.headings = self.headings
        return result


def sheet(headings: Sequence[str], index: NDArray[np.float64], column: Callable[[str], ArrayLike]) -> Sheet:
    return Sheet(headings, np.column_stack([index, *(column(each.removesuffix("()")) for each in headings[1:])]))


def sheet_of(data: Result | Scan) -> Sheet:
    if isinstance(data, Result):
        return sheet(data.headings, data.times, data.__getitem__)
    like = next(result for ensemble in data.ensembles for result in ensemble.results)
    return sheet([data.parameter, *like.headings[1:]], data.values, data.__getitem__)


def parsed_sheet(data: bytes, path: Path) -> Sheet:
    headings, rows = gdat.parse_table(data, path)
    return Sheet(headings, np.array(rows))
