"""The rows of a table, spelt many at a time. They are those of `gdat.row`, which takes five times as long."""

from functools import cache
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from ahpp.formats import gdat
from ahpp.formats.rowfile import FLUSH_SECONDS, RowFile

BLOCK = 16_000  # Numbers that are spelt together.
FEW = 1000  # Numbers, below which the arrays do not pay.
DOUBT = 0.004  # Of the last digit: the most that scaling by a power of ten can be off.
WIDTH = 20  # Of a number with the blank before it.


class Rows:
    """Rows of a first number and so many more, on their way to a file."""

    def __init__(self, file: RowFile, columns: int) -> None:
        self._file = file
        self._block = np.empty((BLOCK // (1 + columns) + 1, 1 + columns))
        self._count, self._flushed = 0, monotonic()

    def add(self, first: float, rest: NDArray[np.float64]) -> None:
        row = self._block[self._count]
        row[0], row[1:] = first, rest
        self._count += 1
        if self._count == len(self._block):
            self.hand_over()
        self.tick()

    def tick(self) -> None:
        if monotonic() - self._flushed > FLUSH_SECONDS:
            self.hand_over()
            self._file.flush()
            self._flushed = monotonic()

    def hand_over(self) -> None:
        """Give the file every row so far."""
        text, self._count = spelt(self._block[: self._count]), 0
        self._file.write(text)


@cache
def _pieces() -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.uint32], NDArray[np.float64]]:
    """Four characters each: what ends in the point, any four digits, and an exponent. Last come the scales."""
    leads = np.array([f" {sign}{digit}." for sign in " -" for digit in range(10)], "S4")
    digits = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")).astype(np.uint8)
    powers = np.array([f"e{power:+03}" for power in range(-99, 100)], "S4")
    scales = np.array([float(f"1e{12 - power}") for power in range(-99, 100)])
    return leads.view(np.uint32), digits.view(np.uint32).ravel(), powers.view(np.uint32), scales


def spelt(table: NDArray[np.float64]) -> str:
    if table.size < FEW:
        return "".join([gdat.row(first, rest) for first, *rest in table.tolist()])
    leads, digits, powers, scales = _pieces()
    values = table.ravel()
    sizes = np.fmin(abs(values), 1e200)
    power = np.clip(np.floor(np.log10(np.where(sizes, sizes, 1))), -99, 99).astype(np.intp) + 99
    scaled = np.minimum(sizes * scales[power], 1e13 - 1)
    whole = np.rint(scaled)
    upper = np.floor(whole / 1e8)
    first, last = upper.astype(np.int32), (whole - upper * 1e8).astype(np.int32)
    lead, middle = first // 10_000, last // 10_000
    cells = np.empty((len(values), WIDTH // 4), np.uint32)
    cells[:, 0] = leads.take(lead + 10 * np.signbit(values))
    cells[:, 1] = digits.take(first - 10_000 * lead)
    cells[:, 2] = digits.take(middle)
    cells[:, 3] = digits.take(last - 10_000 * middle)
    cells[:, 4] = powers.take(power)

    doubtful = (abs(scaled - whole) > 0.5 - DOUBT) | (whole == 1e13 - 1) | ((scaled < 1e12) & (sizes != 0))
    words = [f" {value:19.12e}" for value in values[doubtful].tolist()]
    # A word too long for its cell is put in afterwards.
    long = [word[1:] for word in words if len(word) > WIDTH]
    cells.view(f"S{WIDTH}")[doubtful, 0] = [word if len(word) == WIDTH else " %s" for word in words]
    # Each cell starts with a blank. At the start of a row, that becomes the end of the one before.
    characters = cells.view(np.uint8).reshape(len(table), -1)
    characters[:, 0] = ord("\n")
    text = str(characters.ravel()[1:].data, "ascii") + "\n"
    return text.replace("\0", "") % tuple(long) if long else text
