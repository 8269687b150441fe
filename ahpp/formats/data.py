"""Measurements as people save them: PyBNF's `.exp`, separated text, or an Excel workbook."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from math import isinf, nan
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode, read_bytes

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
    is_sheet: bool = False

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
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = [(title, rows) for title, rows in _sheets(data, start) if any(_count(row) > 1 for row in rows)]
        tables = [_table(name if len(sheets) > 1 else path.stem, rows)._replace(is_sheet=True) for name, rows in sheets]
    else:
        numbered = enumerate(decode(data).splitlines(), 1)
        lines = [Place(str(path), number, 1, len(line), line) for number, line in numbered if line.strip()]
        tables = [_separated(path.stem, lines)] if lines else []
    if not tables:
        raise ModelError("the file is empty, or has no rows of numbers", start)
    return tables


def _sheets(data: bytes, start: Place) -> Iterator[tuple[str, list[Row]]]:
    from openpyxl import load_workbook

    try:
        valued, written = (load_workbook(BytesIO(data), data_only=each).worksheets for each in (True, False))
    except Exception as error:  # The reader lets through whatever its parts raise.
        raise ModelError(f"cannot read this as an .xlsx workbook ({error}); save it as CSV", start) from None
    for sheet, formulas in zip(valued, written, strict=True):
        rows = []
        for number, cells in enumerate(sheet.iter_rows() if sheet.sheet_state == "visible" else (), 1):
            place = Place(f"{start.file}[{sheet.title}]", number, 1)
            # A formula whose value is empty text has the type "str".
            if any(c.value is None and c.data_type == "n" and formulas[c.coordinate].value for c in cells):
                raise ModelError("a formula has no value yet; open the workbook in a spreadsheet, and save it", place)
            rows.append(Row(place, ["" if cell.value is None else _clean(str(cell.value)) for cell in cells]))
        yield sheet.title, rows


def _separated(name: str, lines: Sequence[Place]) -> Measured:
    """By the first separator that gives a heading and rows to match, or failing that, a heading."""
    splits = {separator: [Row(line, _cells(line, separator)) for line in lines] for separator in "\t;, "}
    headed = {separator: parts for separator, rows in splits.items() if (parts := _parts(rows))}
    regular = [each for each, (heading, body) in headed.items() if not any(_fault(heading, row) for row in body)]
    separator = [*regular, *headed, " "][0]
    return _table(name, splits[separator], separator)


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


def _count(row: Row) -> int:
    return sum(map(_is_number, row.cells))


def _is_comment(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return first.startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", first)  # Those are a spreadsheet's errors.


def _parts(rows: Sequence[Row]) -> tuple[Row, list[Row]] | None:
    """The heading and the rows under it. Titles may stand above the heading, units below it, and comments anywhere."""
    rows, ranks, waiting = [row for row in rows if any(row.cells)], dict[int, tuple[bool, bool, int]](), list[int]()
    for index, row in enumerate(rows):
        numbers, width = _count(row), sum(map(bool, row.cells))
        if numbers and not _is_comment(row):
            for above in waiting:
                names = [cell for cell in rows[above].cells if cell]
                ranks[above] = any(re.match(r"(?i)\W*time\b", each) for each in names), len(names) == width, len(names)
            if numbers > 1 and ranks:
                break
        waiting = (waiting if _is_comment(row) else waiting[-1:] * (not numbers)) + [index] * (
            width > 1 and not numbers
        )
    if not ranks:
        return None
    index = max(reversed(ranks), key=lambda each: (*ranks[each], not _is_comment(rows[each])))
    heading = Row(rows[index].place, [cell.lstrip("# ") for cell in rows[index].cells])
    body = [row for row in rows[index + 1 :] if not _is_comment(row)]
    return heading, body[not _count(body[0]) :]


def _fault(heading: Row, row: Row) -> str | None:
    """The first column may lack a name, as a data frame's numbering does."""
    for index, cell in enumerate(row.cells):
        if cell and index and not "".join(heading.cells[index : index + 1]):
            return f"'{cell}' has no heading; name its column, and where commas separate cells, use decimal points"
    if any(heading.cells[len(row.cells) :]):
        return f"expected {sum(map(bool, heading.cells))} cells; write nan where there is no datum"
    return None


def _table(name: str, rows: Sequence[Row], separator: str = "") -> Measured:
    if not (parts := _parts(rows)):
        raise ModelError("expected a line with the columns' names, and rows of numbers under it", rows[0].place)
    heading, body = parts
    for row in rows:
        if row.place.line < heading.place.line and _count(row) > 1 and not _is_comment(row):
            raise ModelError("these numbers have no heading above them", row.place)
    for row in body:
        if fault := _fault(heading, row):
            raise ModelError(fault, row.place)
    kept = (i for i, cell in enumerate(heading.cells) if cell and not _is_remark({row.cells[i] for row in body}))
    names = {index: heading.cells[index].replace("()", "") for index in kept}
    if len(set(names.values())) < len(names):
        raise ModelError("two columns have the same name; put replicates under one another", heading.place)
    texts = [[row.cells[index] for row in body] for index in names]
    _refuse_conditions(heading, body, names)
    # A spreadsheet that marks thousands with a point saves 1.000 above 741.
    is_mixed = any("." in "".join(column) and any(re.fullmatch(r"\d{3}", c) for c in column) for column in texts)
    is_doubtful = separator == ";" or (separator == "\t" and is_mixed)
    values = _numbers([(row.cells[index], row.place) for row in body for index in names], is_doubtful=is_doubtful)
    columns = {each: values[index :: len(names)] for index, each in enumerate(names.values())}
    return Measured(name, columns, heading.place, [row.place for row in body])


def _refuse_conditions(heading: Row, body: Sequence[Row], names: Mapping[int, str]) -> None:
    """Words that sort the rows into groups with the same times are no remarks."""
    has_repeats = any(len({row.cells[index] for row in body}) < len(body) for index in list(names)[:1])
    for index, name in enumerate(heading.cells if has_repeats else ()):
        words = [row.cells[index] for row in body] if name and index not in names else []
        if all(words) and 1 < len(set(words)) < len(words):
            way_out = "give each its own table, or remove the column if they are replicates"
            raise ModelError(f"the column '{name}' seems to name conditions; {way_out}", heading.place)


def _is_remark(cells: set[str]) -> bool:
    """Whether a column holds words alone."""
    words = {cell.lower() for cell in cells} - NO_DATUM
    return bool(words) and not any(re.search(r"^\W*\d|^#|^[-+]?inf(inity)?$", each) for each in words)


def _numbers(cells: Sequence[tuple[str, Place]], *, is_doubtful: bool) -> list[float]:
    """A table has one decimal mark. If either would do, it is the point, unless that `is_doubtful` or commas occur."""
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
            if str(one) != str(other) and ("," in cell or is_doubtful):
                raise ModelError(f"'{cell}' could be {one:g} or {other:g}; save it with no thousands marked", place)
    return [each for each in readings[mark] if each is not None]


def _number(cell: str, mark: str) -> float | None:
    pattern, group = SPELLINGS[mark]
    if cell.lower() in NO_DATUM:
        return nan
    value = float(cell.replace(group, "").replace(mark, ".")) if pattern.fullmatch(cell) else None
    return None if value is None or isinf(value) else value
