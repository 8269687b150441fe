"""Reference tables: the means and deviations of an ensemble that another simulator produced.

A table is tab-separated, with a `time` column and then `NAME:mean` and `NAME:sd` for each observable.
Its comment lines hold `key=value` words: the ensemble sizes, and any parameters that differ from the model file's.
"""

from dataclasses import dataclass
from math import inf
from pathlib import Path


@dataclass(frozen=True)
class Reference:
    parameters: dict[str, float]
    runs: float  # behind the means; infinite where they are exact
    times: list[float]
    means: dict[str, list[float]]
    deviations: dict[str, list[float]]

    @property
    def t_end(self) -> float:
        return self.times[-1]

    @property
    def n_steps(self) -> int:
        return len(self.times) - 1


def read_reference(path: Path) -> Reference:
    settings: dict[str, float] = {}
    rows = []
    for line in path.read_text().splitlines():
        if line.startswith("#"):
            assignments = (word.split("=", 1) for word in line[1:].split() if "=" in word)
            settings.update((key, float(value)) for key, value in assignments)
        elif line.strip():
            rows.append(line.split("\t"))
    if len(rows) < 3 or rows[0][0] != "time" or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("expected a header that starts with 'time', and at least two full rows")
    columns = {heading: [float(cell) for cell in cells] for heading, *cells in zip(*rows, strict=True)}

    def ending(suffix: str) -> dict[str, list[float]]:
        return {name.removesuffix(suffix): column for name, column in columns.items() if name.endswith(suffix)}

    # "runs" only suggests how many runs to compare with the table, and is no parameter of the model.
    settings.pop("runs", None)
    runs = settings.pop("reference_runs", inf)
    return Reference(settings, runs, columns["time"], ending(":mean"), ending(":sd"))
