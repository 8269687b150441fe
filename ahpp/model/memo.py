"""Remembers the work that has been done on a model, since a fit runs one model thousands of times."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from operator import is_
from typing import Any, TypeVar

Work = TypeVar("Work")
MOST_REMEMBERED = 16


class Memo:
    """It serves every model that is made of these very `parts`, whatever its parameters and amounts."""

    def __init__(self, parts: Sequence[object] = ()) -> None:
        self._parts = parts
        self._done: OrderedDict[Hashable, Any] = OrderedDict()

    def serves(self, parts: Sequence[object]) -> bool:
        return len(parts) == len(self._parts) and all(map(is_, parts, self._parts))

    def __call__(self, purpose: Hashable, work: Callable[[], Work]) -> Work:
        (result,) = self._done[purpose] = self._done.pop(purpose, None) or [work()]
        if len(self._done) > MOST_REMEMBERED:
            self._done.popitem(last=False)
        return result

    def __reduce__(self) -> tuple[type, tuple[object]]:
        """Compiled tables cannot be pickled, so a copy starts empty."""
        return Memo, (self._parts,)
