"""Writes BioNetGen's `.gdat` tables."""

from collections.abc import Iterable


def header(names: Iterable[str], first: str = "time") -> str:
    return f"#{first:>18}" + "".join(f" {name:>19}" for name in names) + "\n"


def row(first: float, values: Iterable[float]) -> str:
    return " ".join([f"{value:19.12e}" for value in (first, *values)]) + "\n"
