"""Tables of figures, as Markdown for people and as JSON for programs.

A cell made from a measurement keeps track of what is only a bound because a run met a limit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from experiments.harness.process import Measurement

FAILED = "failed"


@dataclass(frozen=True)
class Bound:
    """A figure known only from one side."""

    sign: Literal["<", ">"]
    value: float


Cell = str | int | float | Bound | None


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[dict[str, Cell]]  # from heading to cell; the first row fixes the headings and their order

    def markdown(self) -> str:
        if not self.rows:
            return f"### {self.title}"
        headings = list(self.rows[0])
        lines = [headings, ["---"] * len(headings), *([show(row[name]) for name in headings] for row in self.rows)]
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(line)} |" for line in lines)])

    def json(self) -> dict[str, object]:
        """The figures unrounded. A bound is an object with `sign` and `value`, and a blank is null."""
        return asdict(self)

    def without_nan(self) -> "Table":
        """JSON has no NaN, so a figure that could not be worked out is left blank."""

        def known(cell: Cell) -> Cell:
            return None if isinstance(cell, float) and math.isnan(cell) else cell

        return replace(self, rows=[{heading: known(cell) for heading, cell in row.items()} for row in self.rows])


def show(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case str():
            return cell
        case Bound(sign, value):
            return f"{sign} {show(value)}"
        case _:
            return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 100 else f"{cell:.3g}"


def seconds(run: Measurement | None) -> Cell:
    return None if run is None else _qualified(run.seconds, run)


def megabytes(run: Measurement | None) -> Cell:
    return None if run is None else _qualified(run.megabytes, run)


def time_ratio(numerator: Measurement, denominator: Measurement) -> float | Bound | None:
    if numerator.failed or denominator.failed or (numerator.stopped and denominator.stopped):
        return None
    ratio = numerator.seconds / denominator.seconds
    if numerator.stopped:
        return Bound(">", ratio)
    return Bound("<", ratio) if denominator.stopped else ratio


def summarise(statistic: Callable[[list[float]], float], ratios: Sequence[float | Bound | None]) -> Cell:
    """A statistic that grows with each ratio. A missing ratio leaves it unknown, since dropping one would flatter."""
    values = [ratio.value if isinstance(ratio, Bound) else ratio for ratio in ratios if ratio is not None]
    signs = {ratio.sign for ratio in ratios if isinstance(ratio, Bound)}
    if not values or len(values) < len(ratios) or len(signs) > 1:
        return None
    return Bound(signs.pop(), statistic(values)) if signs else statistic(values)


def _qualified(value: float, run: Measurement) -> Cell:
    if run.failed:
        return FAILED
    return Bound(">", value) if run.stopped else value
