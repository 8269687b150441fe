"""Pictures from files, and to files."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from ahpp.errors import ModelError, Place, SimulationError
from ahpp.formats.files import replacing
from ahpp.formats.gdat import read_table
from ahpp.formats.shapes import COUNT, NONNEGATIVE, check_shape
from ahpp.formats.species import written_species
from ahpp.output.records import SIZE_HEADINGS
from ahpp.plot.complexes import state_figure
from ahpp.plot.figures import lumping, panels
from ahpp.plot.records import firings_figure, sizes_figure
from ahpp.plot.site_graphs import merged

REPORT = {
    "model": str,
    "mode": str,
    "time": float,
    "populations": COUNT,
    "composition": {"time": [float], "particles": [NONNEGATIVE], "lumped": [NONNEGATIVE]},
    "promotions": [{"time": float}],
    "demotions": [{"time": float}],
}
LEAPT = {"leaps": COUNT, "leapt": {"time": [float], "species": [COUNT]}}
CORE = {"core": {"time": [float], "species": [COUNT], "occupied": [COUNT], "held_back": [NONNEGATIVE]}}


def _checked(report: Any) -> Any:
    shapes = [("core", CORE) if check_shape(report, REPORT).get("method") == "ode" else ("composition", REPORT)]
    for name, shape in shapes + [("leapt", LEAPT)] * ("leapt" in report):
        lists = check_shape(report, shape)[name]
        if len({len(lists[key]) for key in cast(dict[str, object], shape[name])}) > 1:
            raise ValueError(f"the lists of {name} differ in length")
    return report


def draw_files(paths: Sequence[Path], names: Sequence[str] | None = None) -> Any:
    """A report gives the lumping, and a `.species` file its state. Several tables are replicates."""
    place = Place(str(paths[0]), 1, 1)
    if paths[0].suffix == ".species":
        if not (amounts := merged(written_species(paths[0]))):
            raise ModelError("there is no species to draw", place)
        return state_figure(amounts)
    if paths[0].suffix == ".json":
        try:
            return lumping(_checked(json.loads(paths[0].read_bytes())))
        except (OSError, ValueError, RecursionError) as error:
            raise ModelError(f"cannot read this as a report of `ahpp run` ({error})", place) from None
    (label, *columns), first = read_table(paths[0])
    tables = [np.array(first)]
    for path in paths[1:]:
        heads, rows = read_table(path)
        tables.append(np.array(rows))
        if heads != [label, *columns] or not np.array_equal(tables[-1][:, 0], tables[0][:, 0]):
            raise ModelError(f"its columns or times differ from those of {paths[0]}", Place(str(path), 1, 1))
    for name in names or ():
        if name not in columns:
            raise ModelError(f"there is no column '{name}'; there are {', '.join(columns)}", place)
    values = np.array(tables)
    try:
        if columns == SIZE_HEADINGS and paths[0].name.endswith(".sizes.gdat") and len(paths) == 1:
            return sizes_figure(*tables[0].T)
        if paths[0].name.endswith(".firings.gdat") and len(paths) == 1:
            return firings_figure(tables[0][:, 0], dict(zip(columns, tables[0].T[1:], strict=True)), names)
        return panels(
            values[0, :, 0], {name: values[:, :, 1 + columns.index(name)] for name in names or columns}, label
        )
    except ValueError as error:
        raise ModelError(str(error), place) from None


def save(figure: Any, path: Path) -> None:
    with replacing(path, "wb") as file:
        try:
            figure.savefig(file, format=path.suffix[1:].lower())
        except (ValueError, OverflowError) as error:
            raise SimulationError(f"cannot draw {path}: the numbers are beyond an axis's range ({error})") from None
