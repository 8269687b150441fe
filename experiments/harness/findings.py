"""What an experiment gives, and its three files: Markdown, JSON and PNG."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from experiments.harness.figures import save
from experiments.harness.store import make_atomically, write_text
from experiments.harness.tables import Cell, Table


@dataclass(frozen=True)
class Findings:
    title: str
    tables: Sequence[Table]
    notes: Sequence[str]  # the method, each reduction from the paper, and each reconstruction
    figure: Figure
    appendix: Sequence[Table] = ()  # numbers behind the figure that are too many to read, for the JSON alone

    def write(self, folder: Path, name: str, provenance: str) -> None:
        tables = [_without_nan(table) for table in self.tables]
        parts = [
            f"# {self.title}",
            provenance,
            f"![{self.title}]({name}.png)",
            *(table.markdown() for table in tables),
            "### Notes",
            "\n".join(f"- {note}" for note in self.notes),
        ]
        numbers = [table.json() for table in (*tables, *self.appendix)]
        record = {"title": self.title, "provenance": provenance, "notes": self.notes, "tables": numbers}
        make_atomically(folder / f"{name}.png", lambda partial: save(self.figure, partial))
        write_text(folder / f"{name}.json", json.dumps(record, indent=1) + "\n")
        write_text(folder / f"{name}.md", "\n\n".join(parts) + "\n")


def _without_nan(table: Table) -> Table:
    """JSON has no NaN, so a figure that could not be worked out is left blank."""

    def known(cell: Cell) -> Cell:
        return None if isinstance(cell, float) and math.isnan(cell) else cell

    return replace(table, rows=[{heading: known(cell) for heading, cell in row.items()} for row in table.rows])
