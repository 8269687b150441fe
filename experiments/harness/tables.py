"""Tables of figures, as Markdown for people and as JSON for programs."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal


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
        headings = list(self.rows[0])
        lines = [headings, ["---"] * len(headings), *([show(row[name]) for name in headings] for row in self.rows)]
        return "\n".join([f"### {self.title}", "", *(f"| {' | '.join(line)} |" for line in lines)])

    def json(self) -> dict[str, object]:
        """The figures unrounded. A bound is an object with `sign` and `value`, and a blank is null."""
        return asdict(self)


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
