"""The paper's Table 2: the size of each model, as written, as a network and after partial expansion."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

import ahpp
from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.experiment import Lab
from experiments.harness.findings import Findings
from experiments.harness.methods import hand_picked
from experiments.harness.tables import Cell, Table, show
from experiments.harness.workloads import paper_workload
from experiments.paper.inputs import network

TITLE = "Model sizes beside the paper's Table 2"


def run(lab: Lab) -> Findings:
    rows = [row for name in published.MODELS for row in _rows(lab, name)]
    skipped = [each.title for name, each in published.MODELS.items() if each.network and name not in lab.sizes.networks]
    notes = [
        "A reversible rule counts as two. Rules after expansion are those of static mode, with the population maps. "
        "Particles are the molecules in a whole cell at the start; the paper gives two digits.",
        "The networks of TLBR and actin are infinite, and are not generated.",
        *(f"Reduced: the network of {title} is not generated." for title in skipped),
        *published.reconstructions(published.MODELS),
    ]
    return Findings(TITLE, [Table("Sizes", rows)], notes, _draw(rows))


def _rows(lab: Lab, name: str) -> list[dict[str, Cell]]:
    paper, workload = published.MODELS[name], paper_workload(name, f=1, t_end=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ahpp.ModelWarning)
        models = [ahpp.loads(method.source(workload), parameters={"f": 1}) for method in hand_picked(name, ["static"])]
    sizes: list[tuple[str, int, int]] = [("rules", len(models[0].rules), paper.rules)]
    if paper.network and name in lab.sizes.networks:
        full = network(lab, name)
        sizes += [(block, len(full.block(block)), paper.network[i]) for i, block in enumerate(("species", "reactions"))]
    sizes.append(("particles", _molecules(models[0]), int(paper.particles)))
    for model, (populations, rules) in zip(models, paper.expansions, strict=True):
        which = f" (set of {populations})" if len(models) > 1 else ""
        sizes.append((f"populations{which}", len(model.population_maps), populations))
        sizes.append((f"rules after expansion{which}", len(ahpp.expand(model).rules), rules))
    return [
        {
            "model": paper.title,
            "quantity": quantity,
            "ahpp": ours,
            "paper": theirs,
            "agreement": _agreement(ours, theirs, rounded=quantity == "particles"),
        }
        for quantity, ours, theirs in sizes
    ]


def _molecules(model: ahpp.Model) -> int:
    amounts = ahpp.Simulation(model, seed=1).species()
    return sum(len(ahpp.species_graph(species, model)) * count for species, count in amounts.items())


def _agreement(ours: int, theirs: int, *, rounded: bool) -> str:
    if ours == theirs:
        return "equal"
    return "equal to two digits" if rounded and float(f"{ours:.2g}") == theirs else f"differs by {ours - theirs:+,}"


def _draw(rows: Sequence[dict[str, Cell]]) -> Figure:
    figure, (axes,) = drawing.grid(TITLE, 1, 1, width=8.5, height=0.3 * len(rows))
    places = np.arange(len(rows))
    for column, offset, colour in (("ahpp", -0.21, drawing.colour("adaptive")), ("paper", 0.21, "#999999")):
        bars = axes.barh(places + offset, np.array([row[column] for row in rows]), 0.42, color=colour, label=column)
        axes.bar_label(bars, [show(row[column]) for row in rows], fontsize=7, padding=2)
    axes.set_yticks(places, [f"{row['model']}: {row['quantity']}" for row in rows], fontsize=9)
    axes.set(xscale="log", xlabel="count", ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlim(0.5, 5 * axes.get_xlim()[1])
    drawing.legend(figure)
    return figure
