"""Collects the warnings of one thread. `warnings.catch_warnings` acts on all threads, so two at once lose some."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ahpp.errors import ModelWarning


class _Collection(threading.local):
    notes: list[str] | None = None


_own = _Collection()


class _OnlyWhileCollecting(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _own.notes is not None and issubclass(category, ModelWarning)


class _Collected(Warning, metaclass=_OnlyWhileCollecting):
    """As the category of a filter, it matches a model's warnings in the threads that collect them, and in no other."""


class _Diversion:
    """Stands in for `warnings.showwarning` while any thread collects."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.shown = warnings.showwarning

    def __call__(self, message: Warning | str, *details: Any, **more: Any) -> None:
        if _own.notes is None:
            self.shown(message, *details, **more)
        else:
            _own.notes.append(str(message))

    def __enter__(self) -> None:
        with self.lock:
            self.users += 1
            if not warnings.filters or warnings.filters[0][2] is not _Collected:
                warnings.simplefilter("always", _Collected)
            if warnings.showwarning is not self:
                self.shown, warnings.showwarning = warnings.showwarning, self

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users and warnings.showwarning is self:
                warnings.showwarning = self.shown


_diversion = _Diversion()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    outer, notes = _own.notes, list[str]()
    try:
        with _diversion:
            _own.notes = notes
            yield notes
    finally:
        _own.notes = outer
