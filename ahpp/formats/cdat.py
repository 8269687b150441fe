"""BioNetGen's `.cdat`: a row for each time, with the amount of each species of a network.

Such a table can have millions of numbers, so they are spelt by arrays, with the digits that `gdat.row` gives.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from ahpp.formats import gdat
from ahpp.formats.rowfile import FLUSH_SECONDS, RowFile

BLOCK = 30_000  # Numbers that are spelt together.
FEW = 1000  # Numbers, below which the arrays do not pay.
DOUBT = 0.004  # Of the last digit: the most that scaling by a power of ten can be off.


class Rows:
    def __init__(self, file: RowFile, species: int) -> None:
        self._file = file
        self._block = np.empty((BLOCK // (1 + species) + 1, 1 + species))
        self._count, self._flushed = 0, monotonic()

    def add(self, time: float, amounts: NDArray[np.float64]) -> None:
        row = self._block[self._count]
        row[0], row[1:] = time, amounts
        self._count += 1
        if self._count == len(self._block) or monotonic() - self._flushed > FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        count, self._count = self._count, 0
        self._file.write(spelt(self._block[:count]))
        self._flushed = monotonic()


@contextmanager
def writing(path: Path, species: int, *, appends: bool) -> Iterator[Rows]:
    """Whatever ends the context, the file has the rows so far."""
    with RowFile(path, keep=path.stat().st_size if appends else None) as file:
        if not appends:
            file.write(gdat.header(f"S{number}" for number in range(1, species + 1)))
        rows = Rows(file, species)
        try:
            yield rows
        finally:
            rows.flush()


@cache
def _pieces() -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint32], NDArray[np.float64]]:
    """Four characters each: what ends in the point, any four digits, and an exponent. Last come the scales."""
    leads = np.array([f" {sign}{digit}." for sign in " -" for digit in range(10)], "S4")
    digits = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)
    powers = np.array([f"e{power:+03}" for power in range(-99, 100)], "S4")
    scales = np.array([float(f"1e{12 - power}") for power in range(-99, 100)])
    return leads.view(np.uint32), digits.view(np.uint32).ravel(), powers.view(np.uint32), scales


def spelt(table: NDArray[np.float64]) -> str:
    """The rows of a table. A negative number nearer to 0 than 1e-99 has no room in a column, and is written as 0."""
    values = np.where((table > -1e-99) & (table <= 0), 0, table).ravel()
    sizes = abs(values)
    if len(values) < FEW or not sizes.max() < 1e99:
        return "".join(gdat.row(first, rest) for first, *rest in values.reshape(table.shape).tolist())
    leads, digits, powers, scales = _pieces()
    power = np.clip(np.floor(np.log10(np.where(sizes, sizes, 1))), -99, 99).astype(np.intp) + 99
    scaled = np.minimum(sizes * scales[power], 1e13 - 1)
    whole = np.rint(scaled)
    doubtful = (abs(scaled - whole) > 0.5 - DOUBT) | (whole == 1e13 - 1) | ((scaled < 1e12) & (sizes != 0))
    upper = np.floor(whole / 1e8)
    first, last = upper.astype(np.int32), (whole - upper * 1e8).astype(np.int32)
    lead, middle = first // 10_000, last // 10_000
    cells = np.empty((len(values), 5), np.uint32)
    cells[:, 0] = leads.take(lead + 10 * (values < 0))
    cells[:, 1] = digits.take(first - 10_000 * lead)
    cells[:, 2] = digits.take(middle)
    cells[:, 3] = digits.take(last - 10_000 * middle)
    cells[:, 4] = powers.take(power)
    cells.view("S20")[doubtful, 0] = [f" {value:19.12e}" for value in values[doubtful].tolist()]
    # Each cell starts with a blank. At the start of a row, that becomes the end of the one before.
    text = cells.view(np.uint8).reshape(len(table), -1)
    text[:, 0] = ord("\n")
    return text.tobytes()[1:].decode() + "\n"
