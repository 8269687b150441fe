"""Tables under construction."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def extend(items: list[Item], more: Iterable[Item]) -> tuple[int, int]:
    """Append to a table, and return the range that the new rows take."""
    first = len(items)
    items += more
    return first, len(items)
