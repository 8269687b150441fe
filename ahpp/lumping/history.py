"""The record of promotions and demotions."""

import io
import struct
import weakref
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import IO, NamedTuple

import numpy as np

from ahpp.tables.layout import Block

HEAD = struct.Struct("<d?qq")
MOST_BYTES = 1 << 20
MOST_NAMES = 8192

NamedChange = tuple[float, bool, int, str]


class Lumping(NamedTuple):
    time: float
    promoted: bool
    copies: int
    species: Block


class History:
    """An endless run makes endless changes, so all but the latest go to a temporary file."""

    def __init__(self) -> None:
        self.latest = bytearray()
        self._earlier: IO[bytes] | None = None

    def add(self, change: Lumping) -> None:
        self.latest += HEAD.pack(*change[:3], len(change.species)) + change.species.astype("<i4").tobytes()
        if len(self.latest) > MOST_BYTES:
            if self._earlier is None:
                import tempfile

                self._earlier = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._earlier.close)
            self._earlier.seek(0, io.SEEK_END)
            self._earlier.write(self.latest)
            self.latest.clear()

    def __getstate__(self) -> list[tuple[float, bool, int, bytes]]:
        return list(self._records())

    def __setstate__(self, records: list[tuple[float, bool, int, bytes]]) -> None:
        self.latest, self._earlier = bytearray(), None
        for time, promoted, copies, species in records:
            self.add(Lumping(time, promoted, copies, np.frombuffer(species, "<i4")))

    def named(self, name: Callable[[Block], str], *, promoted: bool | None = None) -> Iterator[NamedChange]:
        """All the changes, or those of one kind. The same species come and go, so their names are remembered."""
        remembered = lru_cache(MOST_NAMES)(lambda data: name(np.frombuffer(data, "<i4")))
        return ((*record[:3], remembered(record[3])) for record in self._records() if promoted in (None, record[1]))

    def _records(self) -> Iterator[tuple[float, bool, int, bytes]]:
        for file in filter(None, (self._earlier, io.BytesIO(self.latest))):
            file.seek(0)
            while head := file.read(HEAD.size):
                time, promoted, copies, length = HEAD.unpack(head)
                yield time, promoted, copies, file.read(4 * length)
