"""Columns of data, matched to a protocol's tables and weighted for an objective."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.fitting.space import Array
from ahpp.formats.data import Measured
from ahpp.formats.job import Normalisation
from ahpp.model.model import Model, outputs_of
from ahpp.model.suggestions import listing, suggestion
from ahpp.protocol.steps import Simulate, Step, Sweep

OBJECTIVES = ("chi_sq", "sos", "norm_sos", "ave_norm_sos")
# What is taken from a simulated column, and what the rest is divided by.
NORMALISATIONS: dict[str, Callable[[Array], tuple[float, float]]] = {
    "init": lambda column: (0, column[0]),
    "peak": lambda column: (0, column.max()),
    "zero": lambda column: (column.mean(), column.std(ddof=1) or 1),
    "unit": lambda column: (column[0], column.max() - column[0] or column[0] - column.min()),
}
TIME = re.compile(r"(?i)time(?!r).*|t\s*([(\[/].*)?")
NEAR, NEAR_DOSE = 1e-5, 2e-3  # Relative. A datum belongs to a row that is so near, since people round times and doses.


class Table(NamedTuple):
    """What a protocol will give. `rows` is None if the times hang on when an earlier run ends."""

    axis: str
    rows: Array | None


@dataclass(frozen=True)
class Series:
    """A residual is `weights * (simulated - values)`, at `points` of the table's axis."""

    model: int
    table: str
    axis: str
    data: str
    name: str
    points: Array
    values: Array
    deviations: Array | None
    weights: Array
    normalisation: str | None
    rows: Array  # Those that the normalisation reads.


def tables_of(steps: Sequence[Step]) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for step in steps:
        if isinstance(step, Sweep) and step.table:
            tables[step.table] = Table(step.parameter, np.array([point.value for point in step.points]))
        elif isinstance(step, Simulate):
            before = tables[step.table].rows if step.appends else np.empty(0)
            is_known = before is not None and not callable(step.times)
            rows = np.append(before, step.times[step.appends :]) if is_known else None  # type: ignore[arg-type,index]
            tables[step.table] = Table("time", rows)
    return tables


def rows_at(points: Array, axis: Array, near: float = NEAR) -> NDArray[np.intp]:
    """The first of the nearest rows to each point, or -1 if it is not near."""
    values, firsts = np.unique(axis, return_index=True)
    nearest = np.searchsorted((values[1:] + values[:-1]) / 2, points)
    return np.where(abs(values[nearest] - points) <= near * abs(points), firsts[nearest], -1)


def axis_in(data: Measured, axis: str, model: Model) -> str | None:
    """The heading of the column that has the times, or a scan's values."""
    if axis != "time" or axis in data.columns:
        return axis if axis in data.columns else None
    return next((name for name in data.columns if TIME.fullmatch(name) and name not in outputs_of(model)), None)


def table_for(data: Measured, tables: Mapping[str, Table], model: Model, *, by_name: bool) -> str:
    """The one whose suffix is the data's name. Unless it must be `by_name`, the only one with the data's axis."""
    suffixes = {name: name.rpartition(".")[0].removeprefix(f"{model.name}_") for name in tables}
    named = [name for name in tables if suffixes[name] == data.name or name.rpartition(".")[0] == data.name]
    named = named or [name for name in tables if suffixes[name].endswith(f"_{data.name}")]
    candidates = named if named or by_name else list(tables)
    found = [name for name in candidates if axis_in(data, tables[name].axis, model)]
    # A scan's data may have a column of times too.
    found = [name for name in found if tables[name].axis == next(iter(data.columns))] or found
    if len(found) == 1:
        return found[0]
    if candidates and not found:
        wanted = " or ".join(dict.fromkeys(f"'{tables[name].axis}'" for name in candidates))
        raise data.error(f"expected a column {wanted}, but there are {listing(data.columns)}")
    raise data.error(
        f"no single run or scan has the suffix '{data.name}'; name the data after one of {listing(suffixes.values())}"
    )


def series_of(
    data: Measured,
    model: Model,
    source: tuple[int, str, Table],
    objective: str,
    normalisations: Sequence[Normalisation],
) -> Iterator[Series]:
    """`source` has the number of the model, and the name and plan of its table."""
    number, table, (axis, rows) = source
    heading, known = axis_in(data, axis, model), outputs_of(model)
    columns = {name: np.array(values) for name, values in data.columns.items()}
    points = columns.pop(heading or axis)
    names = [name for name in columns if name in known or name.removesuffix("_SD") not in columns.keys() - {name}]
    for name in names:
        if name not in known:
            way_out = suggestion(name, known, f"; it has {listing(known)}")
            raise data.error(f"the column '{name}' matches no observable or function of the model{way_out}")
    if not (given := {name: ~np.isnan(columns[name]) for name in names if not np.isnan(columns[name]).all()}):
        raise data.error("the table has no data")
    is_used = np.any(list(given.values()), axis=0)
    _refuse(data, is_used & np.isnan(points), f"this row has no {axis}")
    if rows is not None and axis == "time":
        is_outside = (rows_at(points, rows) < 0) & ((points < rows.min()) | (points > rows.max()))
        span = f"its run goes from {rows.min():g} to {rows.max():g}"
        _refuse(data, is_used & is_outside, f"the protocol does not reach this time: {span}")
    elif rows is not None:
        values = listing(f"{each:g}" for each in rows)
        found = rows_at(points, rows, NEAR_DOSE)
        _refuse(data, is_used & (found < 0), f"the scan does not reach this {axis}: it has {values}")
        points = rows[found]
    kinds = _kinds(data, normalisations)
    for name, has in given.items():
        deviations = None if f"{name}_SD" in names else columns.get(f"{name}_SD")
        weights = 1 / _divisors(data, name, columns[name], deviations, objective)[has]
        if name in kinds and rows is None:
            raise data.error("a run whose times hang on the end of an earlier one cannot be normalised")
        read = rows if rows is not None and name in kinds else np.empty(0)
        shown = None if deviations is None else deviations[has]
        yield Series(
            number, table, axis, data.name, name, points[has], columns[name][has], shown, weights, kinds.get(name), read
        )


def _refuse(data: Measured, is_wrong: NDArray[np.bool_], message: str) -> None:
    if is_wrong.any():
        raise data.error(message, int(is_wrong.argmax()))


def _divisors(data: Measured, name: str, values: Array, deviations: Array | None, objective: str) -> Array:
    if objective == "chi_sq":
        if deviations is None:
            raise data.error(f"the objective chi_sq needs a column '{name}_SD'; add it, or choose another, such as sos")
        is_wrong = ~np.isnan(values) & ~(deviations > 0)
        _refuse(data, is_wrong, f"the deviation {name}_SD must be above 0 wherever {name} has a datum")
        return deviations * np.sqrt(2)
    if objective == "norm_sos":
        _refuse(data, values == 0, f"norm_sos cannot divide by this {name} of 0; choose ave_norm_sos")
        return values
    if objective == "ave_norm_sos" and not np.nanmean(values):
        raise data.error(f"ave_norm_sos cannot divide by the mean of {name}, which is 0")
    return np.full(len(values), np.nanmean(values) if objective == "ave_norm_sos" else 1.0)


def _kinds(data: Measured, normalisations: Sequence[Normalisation]) -> dict[str, str]:
    """By column. PyBNF numbers them from 0, which is the axis."""
    kinds, names = dict[str, str](), list(data.columns)
    for kind, _, columns, _ in normalisations:
        for column in columns or names:
            numbers = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", column) if column not in names else None
            first, last = (int(numbers[1]), int(numbers[2] or numbers[1])) if numbers else (0, 0)
            chosen = names[first : last + 1] if numbers else [column]
            if not chosen or last >= len(names) or chosen[0] not in names:
                raise data.error(f"there is no column {column} to normalise")
            if any(kinds.setdefault(name, kind) != kind for name in chosen):
                raise data.error(f"the column {column} has two normalisations")
    return kinds
