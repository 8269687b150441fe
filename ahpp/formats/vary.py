"""A table of parameters: their names in its first line, and then a line of values for each replicate."""

import csv
from math import isfinite, nan
from pathlib import Path

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode, read_bytes


def read_varied(path: Path) -> dict[str, list[float]]:
    """Its cells are separated by commas, semicolons, tabs or spaces. The first line may start with `#`."""
    start = Place(str(path), 1, 1)
    lines = list(enumerate(decode(read_bytes(path)).splitlines(), 1))
    lines = [(number, line) for number, line in lines if line.strip().strip(",;")]
    if len(lines) < 2:
        raise ModelError("expected a line of parameters' names, and then a line of values for each replicate", start)
    heading = lines[0][1].strip().removeprefix("#").strip()
    separator = next((each for each in ",;\t" if each in heading), " ")
    names = _cells(heading, separator, start)
    if len(set(names)) < len(names):
        raise ModelError("a parameter has two columns", start)
    columns: dict[str, list[float]] = {name: [] for name in names}
    for number, line in lines[1:]:
        place = Place(str(path), number, 1, len(line), line)
        values = list(map(_number, _cells(line, separator, place)))
        if len(values) != len(names) or not all(map(isfinite, values)):
            problem = f"expected a number for each of {', '.join(names)}; write decimals with a point, and no thousands"
            raise ModelError(f"{problem}; the first line must name the parameters, and no other column", place)
        for name, value in zip(names, values, strict=True):
            columns[name].append(value)
    return columns


def _cells(line: str, separator: str, place: Place) -> list[str]:
    try:
        cells = next(csv.reader([line.strip().rstrip(separator)], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise ModelError(f"cannot read this line: {error}", place) from None
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return nan
