"""Run time against volume for every method, from a thousandth of a cell to a thousand cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from experiments.harness import figures, published
from experiments.harness.curves import Curve, costs_by_volume, describe_stops, sweep, tabulate_stops
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import (
    ADAPTIVE,
    LEAPING,
    NETWORK_SSAS,
    NFSIM,
    ODE,
    PARTICLE,
    STATIC,
    Method,
    hand_picked,
)
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, HOW_REPEATED, volume_trials

TITLE = "Run time against volume"


@dataclass(frozen=True)
class Sizes:
    fractions: tuple[float, ...]
    t_ends: Mapping[str, float]


FULL = Sizes((0.001, 0.01, 0.1, 1, 10, 100, 1000), {name: published.MODELS[name].t_end for name in ("fceri", "egfr")})
QUICK = Sizes((0.001, 0.03), {"receptor_activation": 5})


def run(context: Context) -> Findings:
    sizes, limit = context.sizes(FULL, QUICK), context.runner.time_limit
    figure, axes = figures.grid(TITLE, 1, len(sizes.t_ends), width=5.6, height=5)
    tables, stops = [], []
    for each, (name, t_end) in zip(axes, sizes.t_ends.items(), strict=True):
        chosen = methods(context, name)
        curves = sweep(context.runner, [volume_trials(name, method, sizes.fractions, t_end) for method in chosen])
        heading = f"{published.title(name)}, to t = {t_end:,g} s"
        figures.against_fraction(each, costs_by_volume(curves), lambda run: run.seconds)
        each.set(title=heading, ylabel=figures.TIME)
        figures.logarithmic_y(each)
        tables += [_table(heading, curves), *tabulate_stops(f"{heading}: where the curves stop", curves)]
        stops += [f"{published.title(name)}. {sentence}" for sentence in describe_stops(curves, limit)]
    figures.legend(figure, columns=4, remarks=[figures.spread(context.runner.repeats), *stops])
    notes = [
        "Every run starts from the seeds. Static mode has the file's populations. Leaping and the ODE have their "
        "default tolerances, and their time includes finding the reactions. An SSA is given its network.",
        HOW_MEASURED,
        HOW_REPEATED,
        *stops,
        *([] if context.with_peers else ["NFsim and the network SSA are not run: the peers are absent or turned off."]),
        *published.reconstructions(sizes.t_ends),
    ]
    return Findings(TITLE, tables, notes, figure)


def methods(context: Context, name: str) -> list[Method]:
    """Static mode is named as in the model's own panels, so that the two experiments share their runs."""
    static = hand_picked(name, [STATIC.mode])[-1] if name in published.MODELS else STATIC
    return [PARTICLE, static, ADAPTIVE, LEAPING, ODE, *context.peers([NFSIM, *NETWORK_SSAS])]


def _table(heading: str, curves: Sequence[Curve]) -> Table:
    rows: list[dict[str, Cell]] = [
        {"f": each.trial.f, "method": each.trial.method.label, **each.cells(), **each.spread()}
        for each in costs_by_volume(curves)
    ]
    return Table(heading, rows)


EXPERIMENTS = [Experiment("time", "run time against volume, for every method", run)]
