"""Memory against volume: the curve that the paper sketches for adaptive lumping, and its three predictions."""

from matplotlib.axes import Axes

from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.experiment import Lab
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, STATIC
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED
from experiments.paper import ladder, predictions
from experiments.paper.ladder import Climb
from experiments.paper.sizes import Ladder

TITLE = "Memory against volume"
SATURATED = "every species abundant"


def run(lab: Lab) -> Findings:
    ladders = lab.sizes.ladders
    climbs = [ladder.climb(lab, name, each) for name, each in ladders.items()]
    figure, axes = drawing.grid(TITLE, 1, len(climbs), width=4, height=3.8)
    for each, climb in zip(axes, climbs, strict=True):
        _draw(each, climb)
    drawing.legend(figure, columns=len(climbs))
    verdicts: list[dict[str, Cell]] = [
        {"model": published.title(climb.name), **verdict._asdict()} for climb in climbs for verdict in judge(climb)
    ]
    notes = [
        predictions.CRITERIA,
        *(_describe(name, each) for name, each in ladders.items()),
        "A scaled-up state lacks the species that are too rare for the volume below, and a short run makes only some "
        f"of them, which favours adaptive mode. The run with {SATURATED} is the check on that: it starts with "
        f"{ladder.SATURATED_COPIES:,} copies of each species of the full network. Reading a state counts in the peak.",
        "The full network does not depend on the volume, so it is measured once: as the peak of `ahpp network`, and "
        f"as that of {ladder.SIMULATED} on the same file"
        + ("." if lab.with_peers else ", which is not run here because the peers are absent or turned off."),
        *(
            f"Reduced: the SSA is not run on EGFR, where the paper measured {published.EGFR_GIGABYTES['SSA']:g} GB."
            for name in ladders
            if name in ladder.TOO_LARGE_FOR_SSA
        ),
        HOW_MEASURED,
        *published.reconstructions(ladders),
    ]
    return Findings(TITLE, [Table("The paper's predictions", verdicts), *map(_table, climbs)], notes, figure)


def judge(climb: Climb) -> list[predictions.Verdict]:
    adaptive = climb.curve(ADAPTIVE)
    if climb.saturated is None:
        return [predictions.no_worse_than_static(adaptive, climb.curve(STATIC))]
    saturated = climb.saturated.run.megabytes if climb.saturated.run.finished else None
    return [
        predictions.levels_off(adaptive, saturated),
        predictions.within_network(adaptive, saturated, climb.networks),
    ]


def _describe(name: str, sizes: Ladder) -> str:
    paper = f" (paper: {published.MODELS[name].t_end:,g} s)" if name in published.MODELS else ""
    text = (
        f"{published.title(name)} spans {len(sizes.exponents) - 1} decades. Up to f = {sizes.largest_from_seeds:g} "
        f"it runs from its seeds for {sizes.t_end:g} s{paper}. "
    )
    if max(sizes.fractions) > sizes.largest_from_seeds:
        text += (
            "Each larger volume starts from ten times the final state of the one below, and runs for "
            f"{sizes.cell_seconds:g}/f s. "
        )
    return f"{text}Particle mode stops at f = {sizes.largest_particle:g}, and static at f = {sizes.largest_static:g}."


def _table(climb: Climb) -> Table:
    rows: list[dict[str, Cell]] = []
    for each in [*climb.found, *filter(None, [climb.saturated])]:
        trial = each.trial
        start = SATURATED if each is climb.saturated else "scaled state" if trial.state else "seeds"
        setting: dict[str, Cell] = {"f": trial.f, "start": start, "simulated (s)": trial.workload.t_end}
        rows.append({"method": trial.method.label, **setting, **each.cells()})
    rows += [dict.fromkeys(rows[0]) | {"method": form, "memory (MB)": size} for form, size in climb.networks.items()]
    return Table(_heading(climb), rows)


def _draw(axes: Axes, climb: Climb) -> None:
    drawing.against_fraction(axes, climb.found, lambda each: each.run.megabytes)
    for form, megabytes in climb.networks.items():
        axes.axhline(megabytes, color="black", linestyle="--" if form == ladder.GENERATED else "-", lw=1, label=form)
    if climb.saturated and climb.saturated.run.finished:
        colour, label = drawing.colour(ADAPTIVE.mode), f"{ADAPTIVE.label}, {SATURATED}"
        axes.axhline(climb.saturated.run.megabytes, color=colour, linestyle=":", label=label)
    axes.set(title=_heading(climb), xlabel="volume (cells)", ylabel=drawing.MEMORY)
    drawing.logarithmic_y(axes)


def _heading(climb: Climb) -> str:
    return f"{published.title(climb.name)} ({'finite' if climb.saturated else 'infinite'} network)"
