"""The points of table functions, written in the model or read from a file."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.source import Files, beside, split_lines
from ahpp.formats.bngl.written import Form, Formula, Text
from ahpp.model.expressions import Name, Number

USAGE = 'write tfun("file", index) or tfun([x1, x2], [y1, y2], index), and method=>"step" for steps'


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
    path = beside(file.place, file.value.strip())
    xs, ys = [], []
    for row, line in enumerate(split_lines(files.read_named(path, file.place), str(path))):
        cells = line.text.split() if " " in line.text.strip().replace(", ", ",") else line.text.split(",")
        try:
            x, y = map(float, cells)
        except ValueError:
            if row == 0 and re.match(r" *[A-Za-z_\"]", line.text):
                continue  # A heading.
            x = y = math.nan
        if not (math.isfinite(x) and math.isfinite(y)):
            # The model can name any file, so the message does not quote it.
            place = Place(line.file, line.place().line, 1)
            raise ModelError("a row of a table is two finite numbers with decimal points, as in '0.5 12'", place)
        xs.append(x)
        ys.append(y)
    return xs, ys
