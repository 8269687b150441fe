"""What can go wrong, and where."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple


class Place(NamedTuple):
    """A stretch of one line of a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line with the stretch underlined, cut to a readable length."""
        start = max(0, self.column - 81)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 160])
        indent = self.column - 1 - start
        return shown + "\n" + " " * indent + "^" * max(1, min(self.width, len(shown) - indent))


class ModelError(ValueError):
    """A model, or a value given for it, is wrong or uses something that cannot be simulated exactly."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return self.message
        headline = f"{self.place}: {self.message}"
        return f"{headline}\n{self.place.excerpt()}" if self.place.text else headline


class placed_at:
    """A context that gives a place to the errors that have none."""

    def __init__(self, place: Place | None) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ModelError):
            raise ModelError(error.message, error.place or self._place) from None


class SimulationError(RuntimeError):
    """A run cannot go on. `result` has the rows that it had made, if they were to be returned."""

    result: Any = None


class Signalled(KeyboardInterrupt):
    """A signal has asked the program to stop."""

    def __init__(self, number: int) -> None:
        self.number = number


class ModelWarning(UserWarning):
    """Something in a model or a run that its author should know about."""


Note = Callable[[str], object]
"""Takes what a model's author should know."""


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=1)


def ignore(message: str) -> None:
    """Drops a note that is given elsewhere."""


class TruncationWarning(ModelWarning):
    """Seed amounts are not whole, which matters only to a stochastic run."""
