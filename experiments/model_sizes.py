"""The paper's Table 2: the size of each model, as written, as a network and after partial expansion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import ahpp
from experiments.harness import figures, published
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import MAPS, block_lines, hand_picked
from experiments.harness.replicates import load_quietly
from experiments.harness.simulators import ours
from experiments.harness.store import Store
from experiments.harness.tables import Cell, Table, show
from experiments.harness.workloads import paper_workload

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Model sizes beside the paper's Table 2"

# The models whose networks are generated.
FULL = ("fceri", "egfr")
QUICK = ("fceri",)


def run(context: Context) -> Findings:
    networks = context.sizes(FULL, QUICK)
    rows = [row for name in published.MODELS for row in _rows(context.store, name, generate=name in networks)]
    skipped = [each.title for name, each in published.MODELS.items() if each.network and name not in networks]
    notes = [
        "A reversible rule counts as two. Rules after expansion are those of static mode, with the population maps. "
        "Particles are the molecules in a whole cell at the start; the paper gives two digits.",
        "The networks of TLBR and actin are infinite, and are not generated.",
        *(f"Reduced: the network of {title} is not generated." for title in skipped),
        *published.reconstructions(published.MODELS),
    ]
    return Findings(TITLE, [Table("Sizes", rows)], notes, _draw(rows))


def _rows(store: Store, name: str, *, generate: bool) -> list[dict[str, Cell]]:
    paper, workload = published.MODELS[name], paper_workload(name, f=1, t_end=0)
    models = [load_quietly(method.source(workload), (("f", 1),)) for method in hand_picked(name, ["static"])]
    sizes: list[tuple[str, int, int]] = [("rules", _rules(models[0]), paper.rules)]
    if paper.network and generate:
        full = ours.network(store, name)
        sizes += [(block, len(full.block(block)), paper.network[i]) for i, block in enumerate(("species", "reactions"))]
    sizes.append(("particles", _molecules(models[0]), int(paper.particles)))
    for model, (populations, rules) in zip(models, paper.expansions, strict=True):
        which = f" (set of {populations})" if len(models) > 1 else ""
        sizes.append((f"populations{which}", len(block_lines(ahpp.dumps(model), MAPS)), populations))
        sizes.append((f"rules after expansion{which}", _rules(ahpp.expand(model)), rules))
    return [
        {
            "model": paper.title,
            "quantity": quantity,
            "ahpp": found,
            "paper": theirs,
            "agreement": _agreement(found, theirs, rounded=quantity == "particles"),
        }
        for quantity, found, theirs in sizes
    ]


def _rules(model: ahpp.Model) -> int:
    return sum(2 if "<->" in line else 1 for line in block_lines(ahpp.dumps(model), "reaction rules"))


def _molecules(model: ahpp.Model) -> int:
    amounts = ahpp.Simulation(model, seed=1).species()
    return sum(len(ahpp.species_graph(species, model)) * int(count) for species, count in amounts.items())


def _agreement(found: int, theirs: int, *, rounded: bool) -> str:
    if found == theirs:
        return "equal"
    return "equal to two digits" if rounded and float(f"{found:.2g}") == theirs else f"differs by {found - theirs:+,}"


def _draw(rows: Sequence[dict[str, Cell]]) -> Figure:
    figure, (axes,) = figures.grid(TITLE, 1, 1, width=8.5, height=0.3 * len(rows))
    places = np.arange(len(rows))
    for column, offset, colour in (("ahpp", -0.21, figures.colour("adaptive")), ("paper", 0.21, "#999999")):
        bars = axes.barh(places + offset, np.array([row[column] for row in rows]), 0.42, color=colour, label=column)
        axes.bar_label(bars, [show(row[column]) for row in rows], fontsize=7, padding=2)
    axes.set_yticks(places, [f"{row['model']}: {row['quantity']}" for row in rows], fontsize=9)
    axes.set(xscale="log", xlabel="count", ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlim(0.5, 5 * axes.get_xlim()[1])
    figures.legend(figure)
    return figure


EXPERIMENTS = [Experiment("table2", "model sizes beside the paper's Table 2", run)]
