"""Draws trajectories, bands and the lumping. Names from a model are shown as they are, never read as markup."""

from collections.abc import Mapping, Sequence
from math import ceil, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.extras import extra
from ahpp.output.ensembles import Ensemble
from ahpp.output.result import Result

BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#666666"
MOST_PANELS = 100
LONGEST_TITLE = 200


def new_figure(width: float, height: float, layout: str | None = "constrained") -> Any:
    """A figure of its own, so that no window or global state is involved."""
    return extra("matplotlib.figure", "plot").Figure(figsize=(width, height), dpi=120, layout=layout)


def printable(text: str) -> str:
    """A control character has no glyph, and would spoil an SVG file."""
    return "".join(each if each.isprintable() else " " for each in text[:LONGEST_TITLE])


def trajectories(result: Result | Ensemble, *, names: Sequence[str] | None = None) -> Any:
    """A panel for each observable: one run, or an ensemble's mean within its 5 to 95% band."""
    return panels(result.times, {name: np.atleast_2d(result[name]) for name in names or result.names})


def grid(titles: Sequence[str]) -> tuple[Any, list[Any]]:
    """A figure, and its panel for each title."""
    if not 0 < len(titles) <= MOST_PANELS:
        raise ValueError(f"a picture has 1 to {MOST_PANELS} observables, not {len(titles)}; name those to draw")
    across = ceil(sqrt(len(titles)))
    down = ceil(len(titles) / across)
    figure = new_figure(max(3.0 * across, 6), max(2.1 * down, 4))
    for index, title in enumerate(titles):
        axes = figure.add_subplot(down, across, index + 1)
        axes.set_title(printable(title), fontsize=10, parse_math=False)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes


def suit_axis(axes: Any, x: NDArray[np.float64], label: str) -> None:
    """A scan over two decades or more is drawn by its logarithm."""
    if label != "time" and x.min() > 0 and x.max() >= 100 * x.min():
        axes.set_xscale("log")


def panels(x: NDArray[np.float64], columns: Mapping[str, NDArray[np.float64]], label: str = "time") -> Any:
    """Each column has a row for each run."""
    figure, all_axes = grid(list(columns))
    runs = len(next(iter(columns.values())))
    for axes, values in zip(all_axes, columns.values(), strict=True):
        if runs > 1:
            axes.fill_between(x, *np.quantile(values, [0.05, 0.95], axis=0), color=BLUE, alpha=0.25, linewidth=0)
        axes.plot(x, values.mean(axis=0), color=BLUE, linewidth=1.2, marker="o" if len(x) < 20 else None, markersize=3)
        suit_axis(axes, x, label)
    figure.supxlabel(printable(label), parse_math=False)
    figure.supylabel("count" if runs == 1 else f"count: mean and 5 to 95% of {runs} runs")
    return figure


def lumping(report: Mapping[str, Any]) -> Any:
    """From a run's report: molecules held as particles and in populations, above the promotions and demotions
    and the species that were leapt.

    For an ODE run: the size of its network's core, above the flux that the edge held back.
    """
    if report.get("method") == "ode":
        return _core(report)
    figure = new_figure(7.5, 5.5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    composition = report["composition"]
    top.plot(composition["time"], composition["lumped"], color=BLUE, label="in populations")
    top.plot(composition["time"], composition["particles"], color=ORANGE, label="as particles")
    top.set_yscale("symlog", linthresh=1)
    top.set(ylabel="molecules", ylim=(0, 3.0 * max([1, *composition["lumped"], *composition["particles"]])))
    top.set_title(printable(f"{report['model']}: {report['mode']} mode"), parse_math=False)
    top.legend(frameon=False)

    changes = [(each["time"], step) for key, step in (("promotions", 1), ("demotions", -1)) for each in report[key]]
    times, steps = np.reshape(sorted(changes, key=lambda change: change[0]), (len(changes), 2)).T
    # Fixed species and population molecules are lumped from the start, with no promotion.
    counts = report["populations"] - steps.sum() + np.cumsum(steps)
    bottom.step([*times, report["time"]], [*counts, report["populations"]], where="post", color=GREY, linewidth=1)
    last = np.diff(times, append=np.inf) > 0
    for step, marker, colour, name in ((1, "^", GREEN, "promotions"), (-1, "v", ORANGE, "demotions")):
        moments = np.isin(times, times[steps == step]) & last
        label = f"{len(report[name])} {name}"
        bottom.plot(times[moments], counts[moments], marker, color=colour, markersize=4, label=label)
    if leapt := report.get("leapt"):
        sizes = [0, *leapt["species"]]
        start = min([*composition["time"], *leapt["time"]], default=0)
        label = f"leapt, in {report.get('leaps', 0)} leaps"
        bottom.step([start, *leapt["time"], report["time"]], [*sizes, sizes[-1]], where="post", color=BLUE, label=label)
    bottom.set(xlabel="time", ylabel="lumped species", ylim=(0, None))
    bottom.yaxis.get_major_locator().set_params(integer=True)
    bottom.legend(frameon=False)
    for axes in (top, bottom):
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _core(report: Mapping[str, Any]) -> Any:
    figure, core = new_figure(7.5, 5.5), report["core"]
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for key, colour, label in (("species", BLUE, "in the core"), ("occupied", ORANGE, "with an amount above atol")):
        top.plot(core["time"], core[key], color=colour, label=label)
    top.set(ylabel="species", ylim=(0, None))
    top.set_title(printable(f"{report['model']}: ODE"), parse_math=False)
    top.legend(frameon=False)
    bottom.plot(core["time"], core["held_back"], color=GREY)
    bottom.set(xlabel="time", ylabel="flux held back", ylim=(0, None))
    for axes in (top, bottom):
        axes.spines[["top", "right"]].set_visible(False)
    return figure
