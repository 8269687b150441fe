"""Measurements as people save them: PyBNF's `.exp`, separated text, or an Excel workbook."""

import csv
import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from math import isinf, nan
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode

NO_DATUM = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
NUMBER = r"[-+]?(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d+)?"
# By the decimal mark, a number and what may stand between its thousands.
SPELLINGS = {mark: (re.compile(NUMBER.format(mark=mark, group=group), re.A), group) for mark, group in (".,", ",.")}


class Measured(NamedTuple):
    """A table, with nan where there is no datum. `lines` has the place of each row, if it is from a file."""

    name: str
    columns: dict[str, list[float]]
    place: Place | None = None
    lines: Sequence[Place] = ()

    def error(self, message: str, row: int | None = None) -> ModelError:
        if self.place is None:
            return ModelError(f"{self.name}{'' if row is None else f', row {row + 1}'}: {message}")
        return ModelError(message, self.place if row is None else self.lines[row])


class Row(NamedTuple):
    place: Place
    cells: list[str]


def read_data(path: Path) -> list[Measured]:
    """A table has its file's name, or its sheet's where a workbook has several."""
    start = Place(str(path), 1, 1)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", start) from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = {title: rows for title, rows in _sheets(data, start) if any(any(row.cells) for row in rows)}
        tables = [_table(title if len(sheets) > 1 else path.stem, rows, ".") for title, rows in sheets.items()]
    else:
        numbered = enumerate(decode(data).splitlines(), 1)
        lines = [Place(str(path), number, 1, len(line), line) for number, line in numbered if line.strip()]
        tables = [_separated(path.stem, lines)] if lines else []
    if not tables:
        raise ModelError("the file is empty", start)
    return tables


def _sheets(data: bytes, start: Place) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    try:
        sheets = [(each.title, list(each.values)) for each in load_workbook(BytesIO(data), data_only=True).worksheets]
    except Exception as error:  # The reader lets through whatever its parts raise.
        raise ModelError(f"cannot read this as an .xlsx workbook ({error}); save it as CSV", start) from None
    for title, values in sheets:
        texts = [["" if cell is None else _clean(str(cell)) for cell in row] for row in values]
        yield title, [Row(Place(f"{start.file}[{title}]", number, 1), row) for number, row in enumerate(texts, 1)]


def _separated(name: str, lines: Sequence[Place]) -> Measured:
    """By the first separator that gives a heading and rows to match, or failing that, a heading."""
    splits = {separator: [Row(line, _cells(line, separator)) for line in lines] for separator in "\t;, "}
    headed = {separator: parts for separator, rows in splits.items() if (parts := _parts(rows))}
    regular = [each for each, (heading, body) in headed.items() if not any(_fault(heading, row) for row in body)]
    separator = [*regular, *headed, " "][0]
    return _table(name, splits[separator], "" if separator == ";" else ".")


def _clean(cell: str) -> str:
    return normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").strip()


def _cells(line: Place, separator: str) -> list[str]:
    try:
        text = re.sub("^#+ ", "#", " ".join(line.text.split())) if separator == " " else line.text
        return list(map(_clean, next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])))
    except csv.Error as error:
        raise ModelError(f"cannot read this line: {error}", line) from None


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern, _ in SPELLINGS.values())


def _is_comment(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return first.startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", first)  # Those are a spreadsheet's errors.


def _parts(rows: Sequence[Row]) -> tuple[Row, list[Row]] | None:
    """The heading and the rows under it. Titles may stand above the heading, and comments anywhere."""
    rows, ranks, waiting = [row for row in rows if any(row.cells)], dict[int, tuple[bool, bool, int]](), list[int]()
    for index, row in enumerate(rows):
        numbers, width = sum(map(_is_number, row.cells)), sum(map(bool, row.cells))
        if numbers and not _is_comment(row):
            for above in waiting:
                names = [cell for cell in rows[above].cells if cell]
                ranks[above] = any(re.match(r"(?i)\W*time\b", each) for each in names), len(names) == width, len(names)
            if numbers > 1 and ranks:
                break
        waiting = (waiting if _is_comment(row) else []) + [index] * (width > 1 and not numbers)
    if not ranks:
        return None
    index = max(ranks, key=ranks.__getitem__)
    heading = Row(rows[index].place, [cell.lstrip("# ") for cell in rows[index].cells])
    return heading, [row for row in rows[index + 1 :] if not _is_comment(row)]


def _fault(heading: Row, row: Row) -> str | None:
    """The first column may lack a name, as a data frame's numbering does."""
    for index, cell in enumerate(row.cells):
        if cell and index and not "".join(heading.cells[index : index + 1]):
            return f"'{cell}' has no heading; name its column, and where commas separate cells, use decimal points"
    if any(heading.cells[len(row.cells) :]):
        return f"expected {sum(map(bool, heading.cells))} cells; write nan where there is no datum"
    return None


def _table(name: str, rows: Sequence[Row], usual_mark: str) -> Measured:
    if not (parts := _parts(rows)):
        raise ModelError("expected a line with the columns' names, and rows of numbers under it", rows[0].place)
    heading, body = parts
    for row in rows:
        if row.place.line < heading.place.line and sum(map(_is_number, row.cells)) > 1 and not _is_comment(row):
            raise ModelError("these numbers have no heading above them", row.place)
    for row in body:
        if fault := _fault(heading, row):
            raise ModelError(fault, row.place)
    kept = (i for i, cell in enumerate(heading.cells) if cell and not _is_remark({row.cells[i] for row in body}))
    names = {index: heading.cells[index].replace("()", "") for index in kept}
    if len(set(names.values())) < len(names):
        raise ModelError("two columns have the same name; put replicates under one another", heading.place)
    values = _numbers([(row.cells[index], row.place) for row in body for index in names], usual_mark)
    columns = {each: values[index :: len(names)] for index, each in enumerate(names.values())}
    return Measured(name, columns, heading.place, [row.place for row in body])


def _is_remark(cells: set[str]) -> bool:
    """Whether a column holds words alone."""
    words = {cell.lower() for cell in cells} - NO_DATUM
    return bool(words) and not any(re.search(r"\d|^#|^[-+]?inf(inity)?$", each) for each in words)


def _numbers(cells: Sequence[tuple[str, Place]], usual_mark: str) -> list[float]:
    """All of a table's numbers have one decimal mark. `usual_mark` settles it if no cell has the other."""
    readings = {mark: [_number(cell, mark) for cell, _ in cells] for mark in SPELLINGS}
    mark = min(readings, key=lambda each: readings[each].count(None))
    if None in readings[mark]:
        cell, place = cells[readings[mark].index(None)]
        way_out = (
            "other cells have another decimal mark, so use one throughout"
            if _is_number(cell)
            else "leave the cell empty, or write nan"
        )
        raise ModelError(f"'{cell}' cannot be read as a number; {way_out}", place)
    if not any(None in each for each in readings.values()):
        for (cell, place), one, other in zip(cells, *readings.values(), strict=True):
            if str(one) != str(other) and ("," in cell or not usual_mark):
                raise ModelError(f"'{cell}' could be {one:g} or {other:g}; save it with no thousands marked", place)
    return [each for each in readings[mark] if each is not None]


def _number(cell: str, mark: str) -> float | None:
    pattern, group = SPELLINGS[mark]
    if cell.lower() in NO_DATUM:
        return nan
    value = float(cell.replace(group, "").replace(mark, ".")) if pattern.fullmatch(cell) else None
    return None if value is None or isinf(value) else value
