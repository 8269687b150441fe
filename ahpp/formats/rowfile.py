"""A text file that grows by whole rows while a run goes on."""

import os
from contextlib import nullcontext, suppress
from pathlib import Path
from time import monotonic
from types import TracebackType
from typing import Self

from ahpp.formats.files import is_stream, naming, open_stream
from ahpp.signals import uninterrupted

FLUSH_SECONDS = 0.2
FLUSH_BYTES = 1 << 20


class RowFile:
    """Whatever stops the run, the file has every row made so far, and no part of one.

    An earlier file of the same name is set aside, and comes back if this one cannot be written. A pipe or a
    device is just written to.
    """

    def __init__(self, path: Path, *, keep: int | None = None) -> None:
        """With `keep`, the file exists, and the rows go after that many of its bytes."""
        self._is_stream = is_stream(path)
        self.path = path = path if self._is_stream else Path(os.path.realpath(path))
        self.length = keep or 0
        self._waiting = bytearray()
        self._flushed = monotonic()
        self._earlier: Path | None = None
        if self._is_stream:
            with naming(path):
                self._file = open_stream(path, "wb", buffering=0)
            return
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            replaces = keep is None and path.is_file()
            with uninterrupted() if replaces else nullcontext():
                if replaces:
                    self._earlier = path.replace(path.with_name(f".{path.name}.earlier"))
                self._file = path.open("wb" if keep is None else "r+b", buffering=0)
        except BaseException:
            self._restore_earlier()
            raise
        if keep is not None:
            self._file.truncate(keep)
            self._file.seek(keep)

    def write(self, row: str) -> None:
        self._waiting += row.encode()
        self.tick()

    def tick(self) -> None:
        if len(self._waiting) > FLUSH_BYTES or monotonic() - self._flushed > FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        # The reader of a pipe may never take the rows, so a signal must be able to end that wait.
        with naming(self.path), nullcontext() if self._is_stream else uninterrupted():
            rows, self._waiting = bytes(self._waiting), bytearray()
            written = 0
            try:
                while written < len(rows):
                    written += self._file.write(rows[written:])
            except OSError:
                if not self._is_stream:
                    with suppress(OSError):
                        self._file.truncate(self.length + rows.rfind(b"\n", 0, written) + 1)
                self._restore_earlier()
                raise
            self.length += written
            self._flushed = monotonic()

    def commit(self) -> None:
        """Put the rows safely on the disk, and let go of the earlier file."""
        self.flush()
        if not self._is_stream:
            os.fsync(self._file.fileno())
        self._drop_earlier()

    def _restore_earlier(self) -> None:
        if self._earlier:
            self._earlier.replace(self.path)
            self._earlier = None

    def _drop_earlier(self) -> None:
        if self._earlier:
            self._earlier.unlink(missing_ok=True)
            self._earlier = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._file:
            if isinstance(error, OSError):
                self._restore_earlier()
            try:
                self.flush()
            finally:
                self._drop_earlier()
