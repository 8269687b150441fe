"""`ahpp plot`, and the pictures of `--plot`."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note
from ahpp.plot.figures import lumping, panels
from ahpp.plot.files import draw_files, save


def plot(arguments: Namespace) -> None:
    first = arguments.files[0]
    if first.suffix == ".json" and len(arguments.files) > 1:
        raise UsageError("a report is drawn on its own")
    path = arguments.output or first.with_suffix(".lumping.png" if first.suffix == ".json" else ".png")
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise UsageError(f"{path} must end in .png, .pdf or .svg")
    note(f"wrote {draw(arguments.files, path, arguments.observables)}")


def draw(files: Sequence[Path], path: Path, names: Sequence[str] | None = None) -> Path:
    save(draw_files(files, names), path)
    return path


def draw_bands(x: NDArray[np.float64], columns: Mapping[str, NDArray[np.float64]], label: str, path: Path) -> Path:
    try:
        save(panels(x, columns, label), path)
    except ValueError as error:
        raise UsageError(f"--plot: {error}, with `ahpp plot`") from None
    return path


def draw_report(report: Mapping[str, Any], table: Path) -> Path | None:
    """Beside the table: the lumping of an exact run, or the network of an ODE run if it was grown."""
    if report["method"] == "ode" and not report["grown"]:
        return None
    path = table.with_suffix(".core.png" if report["method"] == "ode" else ".lumping.png")
    save(lumping(report), path)
    return path
