"""The look that the figures share: each method has one colour and one marker everywhere."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.harness.methods import HYBRID, NFSIM, SSA, Method
from experiments.harness.trials import Cost, by_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEMORY = "peak memory (MB)"
TIME = "run time (s)"
FRACTION = "cell fraction f"

# Colours from Okabe and Ito's palette, which colour-blind readers can tell apart.
_LOOKS = {
    "particle": ("#0072B2", "s"),
    "static": ("#E69F00", "^"),
    "safe": ("#009E73", "v"),
    "adaptive": ("#D55E00", "o"),
    NFSIM.mode: ("#555555", "x"),
    HYBRID.mode: ("#CC79A7", "+"),
    SSA.mode: ("#000000", "D"),
}


def colour(mode: str) -> str:
    return _LOOKS[mode][0]


def style(method: Method, **changes: object) -> dict[str, Any]:
    """A set of one population is dashed, to tell it from the same model's larger set."""
    dashed = method.maps is not None and len(method.maps) == 1
    look = {"color": colour(method.mode), "marker": _LOOKS[method.mode][1], "markersize": 5}
    return look | {"linestyle": "--" if dashed else "-", "label": method.label} | changes


def grid(title: str, rows: int, columns: int, *, width: float = 4.4, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width * columns, height * rows + 0.6), dpi=100, layout="constrained")
    figure.suptitle(title)
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend(figure: Figure, columns: int = 5) -> None:
    """One legend under all the axes, with each label once."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for each in pairs for handle, label in each}
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=columns, frameon=False)


def logarithmic_y(axes: Axes) -> None:
    """Call it after plotting. It spans a factor of five at least, so that a small difference looks small."""
    from matplotlib.ticker import LogLocator

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 4 * low:
        axes.set_ylim(low / 1.3, 4 * low)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:,.12g}")
    axes.yaxis.set_minor_formatter("")
    axes.grid(axis="y", alpha=0.25)


def against_fraction(axes: Axes, found: Sequence[Cost], value: Callable[[Cost], float]) -> None:
    for group in by_method(found).values():
        axes.plot([each.trial.f for each in group], list(map(value, group)), **style(group[0].trial.method))
    axes.set(xscale="log", xlabel=FRACTION)
    axes.xaxis.set_minor_formatter("")


def save(figure: Figure, path: Path) -> None:
    """A palette makes the file about a third of the size."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas: Any = FigureCanvasAgg(figure)
    pixels, size = canvas.print_to_buffer()
    picture = Image.frombytes("RGBA", size, pixels).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, "PNG", optimize=True)
