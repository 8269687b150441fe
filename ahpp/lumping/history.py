"""The record of promotions and demotions."""

import struct
import weakref
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ahpp.tables.layout import Block

HEAD = struct.Struct("<d?qq")
MOST_BYTES = 1 << 20


class Change(NamedTuple):
    time: float
    promoted: bool
    copies: int
    species: Block


class History:
    """An endless run makes endless changes, so all but the latest go to a temporary file."""

    def __init__(self) -> None:
        self.latest = bytearray()
        self._earlier: IO[bytes] | None = None

    def add(self, change: Change) -> None:
        self.latest += HEAD.pack(*change[:3], len(change.species)) + change.species.astype("<i4").tobytes()
        if len(self.latest) > MOST_BYTES:
            if self._earlier is None:
                import tempfile

                self._earlier = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._earlier.close)
            self._earlier.write(self.latest)
            self.latest.clear()

    def to_bytes(self) -> bytes:
        if self._earlier is None:
            return bytes(self.latest)
        self._earlier.seek(0)
        return self._earlier.read() + self.latest

    def __iter__(self) -> Iterator[Change]:
        data, start = self.to_bytes(), 0
        while start < len(data):
            time, promoted, copies, length = HEAD.unpack_from(data, start)
            yield Change(time, promoted, copies, np.frombuffer(data, "<i4", length, start + HEAD.size))
            start += HEAD.size + 4 * length
