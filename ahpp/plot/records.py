"""Draws what a run has recorded: the firings of its rules, and the sizes of its complexes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.output.result import Result
from ahpp.plot.figures import new_figure, printable

MOST_RULES = 10


def firings(result: Result, *, names: Sequence[str] | None = None) -> Any:
    """The firings so far of these rules, or of the ten that have the most."""
    if result.firings_by_row is None:
        raise ValueError('this result has no firings; run with record=["firings"]')
    return firings_figure(result.times, result.firings_by_row, names)


def sizes(result: Result) -> Any:
    """A mark for each size that is present at each time, coloured by the share of the molecules in such complexes."""
    if result.sizes is None:
        raise ValueError('this result has no sizes; run with record=["sizes"]')
    table = result.sizes.tocoo()
    return sizes_figure(result.times[table.row], table.col, table.data)


def firings_figure(
    times: NDArray[np.float64], rules: Mapping[str, NDArray[np.float64]], names: Sequence[str] | None
) -> Any:
    for name in names or ():
        if name not in rules:
            raise ValueError(f"there is no rule '{name}'")
    names = names or sorted(rules, key=lambda name: -rules[name][-1])[:MOST_RULES]
    figure = new_figure(7.5, 4.5)
    axes = figure.subplots()
    lines = [axes.plot(times, rules[name], linewidth=1.2)[0] for name in names]
    # The names are set afterwards, since a legend leaves out those that start with an underscore.
    legend = figure.legend(lines, ["x"] * len(names), frameon=False, fontsize=8, loc="outside right upper")
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=printable(name), parse_math=False)
    axes.set(xlabel="time", ylabel="firings so far")
    axes.set_title(f"{len(names)} of {len(rules)} rules" * (len(names) < len(rules)), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def sizes_figure(times: NDArray[np.float64], molecules: NDArray[Any], complexes: NDArray[np.float64]) -> Any:
    rows, mass = np.unique(times, return_inverse=True)[1], molecules * complexes
    shares = mass / np.bincount(rows, mass)[rows]
    figure = new_figure(7.5, 4.5)
    axes = figure.subplots()
    marks = axes.scatter(times, molecules, s=14, c=np.maximum(shares, 1e-4), marker="s", norm="log", vmin=1e-4, vmax=1)
    figure.colorbar(marks, label="share of the molecules")
    axes.set(xlabel="time", ylabel="molecules in a complex", yscale="log", ylim=(0.8, 1.3 * molecules.max(initial=10)))
    axes.spines[["top", "right"]].set_visible(False)
    return figure
