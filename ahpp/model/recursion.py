"""Recursion on the heap, for expressions that are nested deeper than the interpreter's stack allows.

A recursive function is written as a generator. It yields each call that it would make, and is sent the result.
"""

from collections.abc import Generator, Iterable
from typing import Any, TypeVar

Returned = TypeVar("Returned")
Recursion = Generator[Any, Any, Returned]


def result_of(call: Recursion[Returned]) -> Returned:
    calls: list[Recursion[Any]] = [call]
    result: Any = None
    while calls:
        try:
            calls.append(calls[-1].send(result))
            result = None
        except StopIteration as returned:
            calls.pop()
            result = returned.value
    return result


def in_turn(calls: Iterable[Recursion[Returned]]) -> Recursion[list[Returned]]:
    """The results of several calls."""
    results = []
    for call in calls:
        results.append((yield call))
    return results
