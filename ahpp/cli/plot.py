"""`ahpp plot`, and the pictures of `--plot`."""

import os
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note
from ahpp.plot.complexes import species
from ahpp.plot.figures import lumping, panels
from ahpp.plot.files import draw_files, save

ALONE = {".json": ("a report", ".lumping.png"), ".species": ("a state", ".species.png")}


def plot(arguments: Namespace) -> None:
    first = arguments.files[0]
    is_species = (
        "(" in first.name and first.suffix not in (*ALONE, ".gdat", ".cdat", ".scan") and not os.path.exists(first)
    )
    kind, ending = ("a species", "") if is_species else ALONE.get(first.suffix, ("", ".png"))
    if kind and len(arguments.files) > 1:
        raise UsageError(f"{kind} is drawn on its own")
    if arguments.observables and kind in ("a species", "a state"):
        raise UsageError(f"--observables is for a table, not for {kind}")
    path = arguments.output or (Path("species.png") if is_species else first.with_suffix(ending))
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise UsageError(f"{path} must end in .png, .pdf or .svg")
    save(species(str(first)) if is_species else draw_files(arguments.files, arguments.observables), path)
    note(f"wrote {path}")


def draw(files: Sequence[Path], path: Path) -> Path:
    save(draw_files(files), path)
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
