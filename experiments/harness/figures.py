"""The look that the figures share: each method has one colour and one marker everywhere."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from experiments.harness.methods import COMPILED_SSA, HYBRID, LEAPING, NFSIM, ODE, SSA, Method
from experiments.harness.process import Measurement
from experiments.harness.trials import Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEMORY = "peak memory (MB)"
TIME = "run time (s)"
FRACTION = "cell fraction f"
STOPPED = "stopped: the true figure is higher"
LETTERS_PER_INCH = 13

# Colours from Okabe and Ito's palette, which colour-blind readers can tell apart.
_LOOKS = {
    "particle": ("#0072B2", "s"),
    "static": ("#E69F00", "^"),
    "safe": ("#009E73", "v"),
    "adaptive": ("#D55E00", "o"),
    LEAPING.mode: ("#009E73", "P"),
    ODE.mode: ("#56B4E9", "*"),
    NFSIM.mode: ("#555555", "x"),
    HYBRID.mode: ("#CC79A7", "+"),
    SSA.mode: ("#000000", "D"),
    COMPILED_SSA.mode: ("#882255", "d"),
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


def legend(figure: Figure, columns: int = 5, remarks: Sequence[str] = ()) -> None:
    """One legend under all the axes, with each label once, in the columns that fit. The remarks stand above it."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for each in pairs for handle, label in each}
    title = "\n".join(textwrap.fill(each, int(LETTERS_PER_INCH * figure.get_figwidth())) for each in remarks)
    labels = sorted(handles, key=lambda label: label == STOPPED)
    look: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "title": title, "title_fontsize": 9}
    for count in range(columns, 0, -1):
        drawn = figure.legend([handles[label] for label in labels], labels, ncols=count, **look)
        if count > 1 and drawn.get_window_extent().width > figure.bbox.width:
            drawn.remove()
        else:
            return


def spread(repeats: int) -> str:
    """The remark that explains `with_spread`."""
    if repeats == 1:
        return "Each timed point is one run."
    return f"Timed points are medians of {repeats} runs, with bars from the least to the most."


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


def with_spread(axes: Axes, points: Mapping[Any, Sequence[float]], look: dict[str, Any]) -> None:
    """A line through the median of the values at each place, with a bar over their range."""
    axes.plot(list(points), [median(values) for values in points.values()], **look)
    for place, values in points.items():
        if min(values) < max(values):
            axes.plot([place] * 2, [min(values), max(values)], color=look["color"], marker="_", markersize=9, lw=1)


def against_fraction(axes: Axes, found: Sequence[Cost], value: Callable[[Measurement], float]) -> None:
    """A curve for each method. A stopped run is a lower bound, and stands apart as an arrow that no line passes."""
    for method in dict.fromkeys(each.trial.method for each in found):
        own = [each for each in found if each.trial.method == method]
        stretches = [list(costs) for finished, costs in groupby(own, lambda each: each.run.finished) if finished]
        # A method with no finished run still needs its place in the legend.
        for stretch in stretches or [[]]:
            points = {each.trial.f: list(map(value, each.repeats or [each.run])) for each in stretch}
            with_spread(axes, points, style(method))
        for each in own:
            if each.run.stopped:
                axes.plot(each.trial.f, value(each.run), color=colour(method.mode), marker="$\u2191$", markersize=14)
                axes.plot([], [], color="grey", marker="$\u2191$", markersize=10, linestyle="", label=STOPPED)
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
