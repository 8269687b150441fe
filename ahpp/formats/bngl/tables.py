"""The points of table functions, written in the model or read from a file."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.source import Files, beside, legible, unchecked_lines
from ahpp.formats.bngl.written import Form, Formula, Text
from ahpp.model.expressions import Name, Number

USAGE = 'write tfun("file", index) or tfun([x1, x2], [y1, y2], index), and method=>"step" for steps'
SPREADSHEET_ERROR = re.compile(r"#(?:N/A\b|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL)!)")


class WrittenTable(NamedTuple):
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    index_formula: Formula | None  # None stands for time.
    linear: bool
    file: str | None  # Of a `TFUN`.


def written_table(call: Form, files: Files) -> WrittenTable:
    """`tfun` is linear unless it says otherwise. `TFUN(counter, "file")` has steps, and as in NFsim it is
    zero until the counter has passed the first point.
    """
    parts = [part for part in call.parts if not (isinstance(part, Form) and part.kind == "=>")]
    options = [part for part in call.parts if isinstance(part, Form) and part.kind == "=>"]
    counter_first = len(parts) == 2 and isinstance(parts[1], Text) and not isinstance(parts[0], Text)
    match parts[::-1] if counter_first else parts:
        case [Text() as file, *index] if len(index) < 2:
            xs, ys = _read_points(file, files)
        case [Form("[") as first, Form("[") as second, *index] if len(index) < 2:
            xs, ys = _numbers(first), _numbers(second)
        case _:
            raise ModelError(f"cannot read this table function; {USAGE}", call.place)
    if not xs or len(xs) != len(ys):
        raise ModelError(f"a table needs as many values as points, not {len(ys)} and {len(xs)}", call.place)
    linear = _is_linear(options) if options else not counter_first
    source = None
    if counter_first and not options:
        source = str(beside(file.place, file.value.strip()).absolute())
        xs, ys = [xs[0], math.nextafter(xs[0], math.inf), *xs[1:]], [0.0, *ys]
    for a, b in pairwise(xs):
        if not a < b < math.inf:
            raise ModelError(f"the points of a table must increase, but {b:g} follows {a:g}", call.place)
    return WrittenTable(tuple(xs), tuple(ys), index[0] if index else None, linear, source)


def _is_linear(options: Sequence[Form]) -> bool:
    match [option.parts for option in options]:
        case [(Name("method") | Text("method"), Text("linear" | "step" as method))]:
            return method == "linear"
    raise ModelError('the one option of a table function is method=>"linear" or method=>"step"', options[-1].place)


def _numbers(listed: Form) -> list[float]:
    numbers = [part.value for part in listed.parts if isinstance(part, Number) and math.isfinite(part.value)]
    if len(numbers) < len(listed.parts):
        raise ModelError("the lists of a table function hold plain, finite numbers", listed.place)
    return numbers


def _read_points(file: Text, files: Files) -> tuple[list[float], list[float]]:
    """The model can name any file, so no message quotes it."""
    path = beside(file.place, file.value.strip())
    # A spreadsheet's error would pass for a comment, and its row would be lost.
    text = SPREADSHEET_ERROR.sub("nan", files.read_named(path, file.place))
    rows = [(line, cells) for line in unchecked_lines(text, str(path)) if (cells := _cells(line.text))]
    if rows and all(_number(cell) is None for cell in rows[0][1]) and re.match(r'"?[A-Za-z_]', rows[0][1][0]):
        del rows[0]  # A heading, in any encoding.
    xs, ys = [], []
    for line, cells in rows:
        legible(line)
        numbers = [number for number in map(_number, cells) if number is not None and math.isfinite(number)]
        if not len(cells) == len(numbers) == 2:
            place = Place(line.file, line.place().line, 1)
            raise ModelError("a row of a table is two finite numbers with decimal points, as in '0.5 12'", place)
        xs.append(numbers[0])
        ys.append(numbers[1])
    if not rows:
        raise ModelError("this table's file has no row of numbers, such as '0.5 12'", file.place)
    return xs, ys


def _cells(row: str) -> list[str]:
    """A comma separates cells only where nothing else does, so a decimal comma is never taken for a separator."""
    row = re.sub(r'"([^",;]*)"', r"\1", row).strip().rstrip(",; ")
    separator = ";" if ";" in row else None if " " in re.sub(" ?, *", ",", row) else ","
    return [cell.strip() for cell in row.split(separator)] if row else []


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None
