"""BioNetGen's tables: `.gdat`, whose first column is the time, and `.scan`, whose first is a parameter."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode, read_bytes


def header(names: Iterable[str], first: str = "time") -> str:
    return f"# {first:>17}" + "".join(f" {name:>19}" for name in names) + "\n"


def row(first: float, values: Iterable[float]) -> str:
    numbers = first, *values
    return ("%19.12e" + " %19.12e" * (len(numbers) - 1) + "\n") % numbers


def read_table(path: Path) -> tuple[list[str], list[Sequence[float]]]:
    """The names of all the columns, and the rows."""
    return parse_table(read_bytes(path), path)


def parse_table(data: bytes, path: Path) -> tuple[list[str], list[Sequence[float]]]:
    lines = [(number, line) for number, line in enumerate(decode(data).splitlines(), 1) if line.strip()]
    if len(lines) < 2 or not lines[0][1].lstrip().startswith("#"):
        raise ModelError("expected a line of '#' and column names, and then rows of numbers", Place(str(path), 1, 1))
    names, rows = lines[0][1].lstrip().lstrip("#").split(), []
    for number, line in lines[1:]:
        try:
            rows.append([float(word) for word in line.split()])
        except ValueError:
            rows.append([])
        if len(rows[-1]) != len(names):
            raise ModelError(f"expected {len(names)} numbers", Place(str(path), number, 1, len(line), line))
    return names, list(rows)
