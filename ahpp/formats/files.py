"""Writes files so that a failure spoils no earlier one."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

MOST_LINKS = 40
LISTINGS = ("/dev/fd", "/proc/self/fd")
LEFTOVER = re.compile(r"\.(.+)\.(\d+\.partial|earlier)")


def descriptor(path: Path) -> int | None:
    """The open file of this process that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in map(os.path.realpath, LISTINGS):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe, a device or an open file. These are written in place, and never replaced."""
    return descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


def open_stream(path: Path, mode: str, **options: Any) -> Any:
    """An open file is shared, not opened anew, so that what the shell's `>>` has kept stays there."""
    number = descriptor(path)
    return open(path if number is None else os.dup(number), mode, **options)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """An error of the system names this path, and not a temporary file or none."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


@contextmanager
def replacing(path: Path, mode: str = "w") -> Iterator[Any]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    encoding = None if "b" in mode else "utf-8"
    if is_stream(path):
        with naming(path), open_stream(path, mode, encoding=encoding) as stream:
            yield stream
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        with naming(path):
            with partial.open(mode, encoding=encoding) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Remove what a process left beside these files, if it was killed outright while it wrote them."""
    wanted = set(paths)
    for folder in {path.parent for path in wanted}:
        for hidden in folder.glob(".*"):
            if (found := LEFTOVER.fullmatch(hidden.name)) and folder / found[1] in wanted:
                hidden.unlink(missing_ok=True)
