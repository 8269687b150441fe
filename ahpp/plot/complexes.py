"""Draws a species as a site graph, and a state as its commonest species and the sizes of its complexes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np

from ahpp.extras import extra
from ahpp.formats.bngl.source import single_line
from ahpp.plot.figures import BLUE, GREY, ORANGE, new_figure, printable
from ahpp.plot.layout import Points, positions, site_angles
from ahpp.plot.site_graphs import SiteGraph, merged, site_graph

COLOURS = ("#56b4e9", "#e69f00", "#5fcfa8", "#cc79a7", "#b3a2e0", "#f08a5d", "#a6c853", "#b0b0b0", "#c9a27e", "#7fd8e0")
STATE = "#fff3b0"
RADIUS = 0.27  # Of a molecule, in bonds.
LONGEST_BOND, LEAST_WITH_SITES = 110, 48  # In points.
MOST_SITES = 24  # That are drawn around one molecule.
MOST_NAMED = 10  # Types in a legend.
COMMONEST, ACROSS = 6, 3
PANEL = 4.0, 2.6  # Inches.


def species(text: str) -> Any:
    """One species, written in BNGL. A large complex is drawn without its sites."""
    return species_figure(site_graph(single_line(text, "<species>")))


def state(amounts: Mapping[str, float]) -> Any:
    """From `Simulation.species()`: the commonest species, above the sizes of the complexes and the largest of them."""
    return state_figure(merged((single_line(text, "<species>"), amount) for text, amount in amounts.items()))


def species_figure(graph: SiteGraph) -> Any:
    points = positions(graph)
    width, height = np.clip((np.ptp(points, axis=0) + 1.2) * LONGEST_BOND / 72, (3, 2.5), (12, 9))
    figure = new_figure(width, height, layout=None)
    _draw(figure.add_axes((0, 0, 1, 1)), graph, points, _colours([graph]))
    return figure


def state_figure(amounts: Sequence[tuple[SiteGraph, float]]) -> Any:
    if not amounts:
        raise ValueError("the state has no species to draw")
    largest = max(amounts, key=lambda pair: len(pair[0].names))
    shown = amounts[:COMMONEST]
    colours, down = _colours([graph for graph, _ in (*shown, largest)]), ceil(len(shown) / ACROSS)
    figure = new_figure(PANEL[0] * ACROSS, PANEL[1] * (down + 1.7), layout=None)
    top = figure.add_gridspec(down, ACROSS, left=0.01, right=0.99, top=0.95, bottom=1.72 / (down + 1.7), wspace=0.05)
    low = figure.add_gridspec(1, 2, left=0.07, right=0.99, top=1.55 / (down + 1.7), bottom=0.08, wspace=0.05)
    panels = [(top[index], *each, "") for index, each in enumerate(shown)]
    for place, graph, amount, heading in [*panels, (low[1], *largest, "the largest complex: ")]:
        axes = figure.add_subplot(place)
        copies = f"{amount:,.0f}" if amount % 1 == 0 or amount >= 100 else f"{amount:.3g}"
        axes.set_title(f"{heading}{_formula(graph)}, {copies} {'copy' if amount == 1 else 'copies'}", parse_math=False)
        axes.title.set_fontsize(10)
        _draw(axes, graph, positions(graph), colours)
    _sizes(figure.add_subplot(low[0]), amounts)
    return figure


def _formula(graph: SiteGraph) -> str:
    counts = Counter(graph.names)
    text = " + ".join(f"{count:,} {name}" if count > 1 else name for name, count in sorted(counts.items()))
    return printable(text) if len(text) <= 36 else f"{len(graph.names):,} molecules"


def _colours(graphs: Iterable[SiteGraph]) -> dict[str, str]:
    names = dict.fromkeys(name for graph in graphs for name in sorted(set(graph.names)))
    return {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(names)}


def _sizes(axes: Any, amounts: Sequence[tuple[SiteGraph, float]]) -> None:
    complexes: dict[int, float] = defaultdict(float)
    for graph, amount in amounts:
        complexes[len(graph.names)] += amount
    sizes, counts = np.array(sorted(complexes.items())).T
    axes.plot(sizes, counts, "o", color=BLUE, markersize=4, label="complexes")
    axes.plot(sizes, sizes * counts, "o", color=ORANGE, markersize=7, fillstyle="none", label="molecules in them")
    axes.set(title="complex sizes", xlabel="molecules in a complex", ylabel="count", yscale="log")
    axes.title.set_fontsize(10)
    if sizes[-1] > 30:
        axes.set_xscale("log")
    else:
        axes.set_xlim(0.5, sizes[-1] + 0.5)
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)


def _draw(axes: Any, graph: SiteGraph, points: Points, colours: Mapping[str, str]) -> None:
    """The axes must have their final size, since that decides how much detail there is room for."""
    room = 72 * axes.get_position().size * axes.figure.get_size_inches()
    bond = min(LONGEST_BOND, *(room / (np.ptp(points, axis=0) * 1.04 + 1.1)))
    middle, reach = (points.min(axis=0) + points.max(axis=0)) / 2, room / bond / 2
    axes.set(xlim=(middle[0] - reach[0], middle[0] + reach[0]), ylim=(middle[1] - reach[1], middle[1] + reach[1]))
    axes.set_axis_off()
    has_sites = bond >= LEAST_WITH_SITES and max(map(len, graph.sites)) <= MOST_SITES
    fills, across = [colours[name] for name in graph.names], max(2 * RADIUS * bond, 1.5)
    axes.scatter(*points.T, s=across**2, c=fills, linewidths=0, zorder=2)
    if has_sites:
        sites = _draw_labels(axes, graph, points, bond)
        lines = [(sites[m][s], sites[other][t]) for (m, s), (other, t) in graph.bonds]
    else:
        lines = [(points[m], points[other]) for (m, _), (other, _) in graph.bonds]
        _draw_legend(axes, graph, colours)
    collection = extra("matplotlib.collections", "plot").LineCollection
    axes.add_collection(collection(lines, colors=GREY, linewidths=max(bond / 60, 0.3), zorder=3 if has_sites else 1))


def _draw_labels(axes: Any, graph: SiteGraph, points: Points, bond: float) -> list[Points]:
    """Returns the places of each molecule's sites."""
    places, style = [], {"ha": "center", "va": "center", "parse_math": False, "zorder": 4}
    for point, label, sites, angles in zip(points, graph.labels, graph.sites, site_angles(graph, points), strict=True):
        lines = printable(label).replace("@", "\n@")
        size = bond * min(0.1, 0.6 / max(map(len, lines.splitlines())))
        axes.text(*point, lines, fontsize=size, fontweight="bold", **style)
        places.append(point + 1.2 * RADIUS * np.column_stack([np.cos(angles), np.sin(angles)]))
        for place, site in zip(places[-1], sites, strict=True):
            box = {"boxstyle": "round,pad=0.2", "fc": STATE if "~" in site else "white", "ec": GREY, "lw": 0.6}
            axes.text(*place, printable(site).replace("~", "\n~"), fontsize=bond / 16, bbox=box, linespacing=1, **style)
    return places


def _draw_legend(axes: Any, graph: SiteGraph, colours: Mapping[str, str]) -> None:
    names = [name for name, _ in Counter(graph.names).most_common(MOST_NAMED)]
    marks = [axes.plot([], [], "o", color=colours[name])[0] for name in names]
    # The names are set afterwards, since a legend leaves out those that start with an underscore.
    legend = axes.legend(marks, ["x"] * len(names), frameon=False, fontsize=8, loc="lower right")
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=printable(name), parse_math=False)
