"""The paper's cost argument without prices: the runs that fit in a given memory, and gigabyte-hours for each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from experiments.cost_and_accuracy import FULL, QUICK, panel_curves
from experiments.harness import ExperimentError, figures, published
from experiments.harness.curves import Curve
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import NFSIM, PARTICLE, Method
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "What a run costs"
GIGABYTES = 16
FITTING = f"runs at once in {GIGABYTES} GB"
GIGABYTE_HOURS = "gigabyte-hours a run"


def runs_that_fit(megabytes: float) -> int:
    return int(GIGABYTES * 1024 // megabytes)


def gigabyte_hours(megabytes: float, seconds: float) -> float:
    """The peak is reserved for the whole run, as a batch system does."""
    return megabytes / 1024 * seconds / 3600


def run(context: Context) -> Findings:
    panels = context.sizes(FULL, QUICK).panels
    curves = {name: panel_curves(context, name, sizes) for name, sizes in panels.items()}
    largest = {name: found for name, each in curves.items() if (found := at_largest(each, PARTICLE))}
    if not largest:
        raise ExperimentError("particle mode finished no run; raise --time-limit")
    rows = [_row(each) for found in largest.values() for each in found]
    tables = [Table("At the largest volumes that particle mode reached", rows)]
    shared = [cost for each in curves.values() for cost in at_largest(each, NFSIM)]
    if shared:
        tables.append(Table("At the largest volumes that NFsim reached", list(map(_row, shared))))
    theirs: list[dict[str, Cell]] = [
        {"method": method, "memory (GB)": size, FITTING: runs_that_fit(1024 * size)}
        for method, size in published.EGFR_GIGABYTES.items()
    ]
    tables.append(Table("The paper's own figures for EGFR at f = 1", theirs))

    figure, axes = figures.grid(TITLE, 2, len(largest), width=3.2, height=2.6)
    for (name, done), fitting, hours in zip(largest.items(), axes, axes[len(largest) :], strict=False):
        _draw(fitting, done, [runs_that_fit(each.run.megabytes) for each in done], FITTING)
        _draw(
            hours, done, [1000 * gigabyte_hours(e.run.megabytes, e.run.seconds) for e in done], "GB-hours, 1,000 runs"
        )
        fitting.set_title(f"{published.title(name)}, f = {done[0].trial.f:g}, t = {panels[name].t_end:g} s")
    notes = [
        "The paper turns memory into money with the cloud prices of its day. No price is assumed here: multiply "
        "gigabyte-hours by your own. The runs that fit count memory alone, and each still needs a core.",
        "Gigabyte-hours are the peak memory times the run time. The runs are those of each model's panels A and B.",
        HOW_MEASURED,
        *(
            published.reductions(
                paper.title,
                [
                    ("f", largest[name][0].trial.f, paper.fractions[1]),
                    ("end time in seconds", panels[name].t_end, paper.t_end),
                ],
            )
            for name, paper in published.MODELS.items()
            if name in largest
        ),
        *published.reconstructions(panels),
    ]
    return Findings(TITLE, tables, notes, figure)


def at_largest(curves: Sequence[Curve], method: Method) -> list[Cost]:
    """Every finished run at the largest volume that this method reached."""
    done = [each for curve in curves for each in curve.finished]
    f = max((each.trial.f for each in done if each.trial.method == method), default=None)
    return [each for each in done if each.trial.f == f]


def _row(cost: Cost) -> dict[str, Cell]:
    trial, run, cells = cost.trial, cost.run, cost.cells()
    return {
        "model": published.title(trial.workload.name),
        "f": trial.f,
        "end time (s)": trial.workload.t_end,
        "method": trial.method.label,
        **{heading: cells[heading] for heading in ("memory (MB)", "time (s)")},
        FITTING: runs_that_fit(run.megabytes),
        GIGABYTE_HOURS: gigabyte_hours(run.megabytes, run.seconds),
    }


def _draw(axes: Axes, found: Sequence[Cost], values: Sequence[float], quantity: str) -> None:
    methods = [each.trial.method for each in found]
    bars = axes.barh([each.label for each in methods], values, color=[figures.colour(each.mode) for each in methods])
    axes.bar_label(bars, fmt="{:.3g}", fontsize=8, padding=2)
    axes.invert_yaxis()
    axes.margins(x=0.3)
    axes.set_xlabel(quantity)


EXPERIMENTS = [Experiment("cost", "runs that fit in memory, and gigabyte-hours a run", run)]
