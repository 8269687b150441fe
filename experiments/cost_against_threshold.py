"""Memory and time against the lumping threshold, for sets from a pre-simulation and for adaptive lumping."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from experiments.harness import figures, published
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, MAPS, PARTICLE, STATIC, Method, block_lines, hand_picked
from experiments.harness.simulators import ours
from experiments.harness.store import Store
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, SEED, Cost, Runner, Trial
from experiments.harness.workloads import Workload, paper_workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = f"Memory and time against the lumping threshold, at f = {published.THRESHOLD_FRACTION:g}"
PRESIMULATED = "static, set from a pre-simulation"
PRESIMULATED_SECONDS = 30


@dataclass(frozen=True)
class Sizes:
    thresholds: tuple[int, ...]
    t_ends: Mapping[str, float]


FULL = Sizes(published.THRESHOLDS, {"tlbr": 500, "actin": 1000, "fceri": 120, "egfr": 1200})
QUICK = Sizes((32, 1024), {"tlbr": 50, "fceri": 10})


@dataclass(frozen=True)
class Sweep:
    workload: Workload
    fixed: Sequence[Cost]  # particle mode and the hand-picked sets
    presimulated: dict[int, Cost]
    adaptive: dict[int, Cost]


def run(context: Context) -> Findings:
    sizes = context.sizes(FULL, QUICK)
    sweeps = [
        _sweep(context.store, context.runner, name, t_end, sizes.thresholds) for name, t_end in sizes.t_ends.items()
    ]
    figure, axes = figures.grid(TITLE, 3, len(sweeps), width=3.7, height=2.6)
    for column, sweep in enumerate(sweeps):
        memory, particles, time = axes[column :: len(sweeps)]
        _draw(particles, sweep, "peak particles", lambda each: each.counts["peak_particles"])
        _draw(memory, sweep, figures.MEMORY, lambda each: each.run.megabytes)
        _draw(time, sweep, figures.TIME, lambda each: each.run.seconds)
        memory.set_title(_setting(sweep.workload))
    figures.legend(figure, columns=len(sweeps) + 1)
    shared = [
        ("thresholds", len(sizes.thresholds), len(published.THRESHOLDS)),
        ("models", len(sweeps), len(published.MODELS)),
        ("runs of each", 1, published.THRESHOLD_RUNS),
    ]
    notes = [
        "A pre-simulated set holds the species whose mean over one run of the same length is above the threshold "
        "(`ahpp suggest`). That run is not in the time. Thresholds that give the same set share one measurement.",
        f"A run is stopped after {PRESIMULATED_SECONDS:g} s, and the larger sets below it are then not tried. "
        "The paper likewise leaves out TLBR below 16. The figure shows only finished runs.",
        "At this volume most of the memory is the interpreter's, so the figure also shows the particles held.",
        HOW_MEASURED,
        published.reductions("the sweep", shared),
        *(
            published.reductions(published.title(name), [("end time in seconds", t_end, published.MODELS[name].t_end)])
            for name, t_end in sizes.t_ends.items()
        ),
        *published.reconstructions(sizes.t_ends),
    ]
    return Findings(TITLE, [_table(sweep) for sweep in sweeps], notes, figure)


def _sweep(store: Store, runner: Runner, name: str, t_end: float, thresholds: Sequence[int]) -> Sweep:
    workload = paper_workload(name, f=published.THRESHOLD_FRACTION, t_end=t_end)
    means = _suggested_maps(store, workload, min(thresholds))
    presimulated = {}
    for threshold in sorted(thresholds, reverse=True):
        maps = tuple(line for line, mean in means.items() if mean > threshold)
        method = Method(STATIC.mode, maps=maps) if maps else PARTICLE
        presimulated[threshold] = runner.cost(Trial(workload, method, time_limit=PRESIMULATED_SECONDS))
        if not presimulated[threshold].run.finished:
            break
    fixed = runner.costs([Trial(workload, method) for method in (PARTICLE, *hand_picked(name, [STATIC.mode]))])
    adaptive = runner.costs([Trial(workload, Method(ADAPTIVE.mode, threshold)) for threshold in thresholds])
    return Sweep(workload, fixed, dict(sorted(presimulated.items())), dict(zip(thresholds, adaptive, strict=True)))


def _suggested_maps(store: Store, workload: Workload, least: int) -> dict[str, float]:
    """From a pre-simulation, the population map of each species that averages over `least` copies, with its mean."""

    def suggest() -> dict[str, float]:
        options = ["--t-end", workload.t_end, "--seed", SEED, "--threshold", least]
        text = ours.output(ours.subcommand("suggest", workload, *options))
        parts = (line.partition("# mean") for line in block_lines(text, MAPS))
        return {rule.strip(): float(mean) for rule, _, mean in parts}

    return store.remember(ADAPTIVE.settings(workload) | {"command": "suggest", "least": least}, suggest)


def _table(sweep: Sweep) -> Table:
    rows: list[dict[str, Cell]] = [
        {"method": _fixed_label(each.trial.method), "threshold": None, **each.cells()} for each in sweep.fixed
    ]
    for threshold, each in sweep.presimulated.items():
        size = len(each.trial.method.maps or ())
        rows.append({"method": PRESIMULATED, "threshold": threshold, **each.cells(), "populations": size})
    for threshold, each in sweep.adaptive.items():
        rows.append({"method": ADAPTIVE.label, "threshold": threshold, **each.cells()})
    return Table(_setting(sweep.workload), rows)


def _draw(axes: Axes, sweep: Sweep, quantity: str, value: Callable[[Cost], float]) -> None:
    for each in sweep.fixed:
        if each.run.finished:
            method = each.trial.method
            dashes = ":" if method.maps and len(method.maps) == 1 else "--"
            label = _fixed_label(method if dashes == ":" else Method(method.mode))
            axes.axhline(value(each), color=figures.colour(method.mode), linestyle=dashes, linewidth=1.2, label=label)
    for method, label, found in (
        (STATIC, PRESIMULATED, sweep.presimulated),
        (ADAPTIVE, ADAPTIVE.label, sweep.adaptive),
    ):
        points = {threshold: value(each) for threshold, each in found.items() if each.run.finished}
        axes.plot(list(points), list(points.values()), **figures.style(method, label=label))
    axes.set_xscale("log", base=2)
    axes.set(xlabel="threshold (copies)", ylabel=quantity, xticks=published.THRESHOLDS[::2])
    axes.xaxis.set_major_formatter("{x:,g}")
    figures.logarithmic_y(axes)


def _fixed_label(method: Method) -> str:
    return method.label if method == PARTICLE else f"{method.label}, hand-picked"


def _setting(workload: Workload) -> str:
    return f"{published.title(workload.name)}, to t = {workload.t_end:g} s"


EXPERIMENTS = [Experiment("thresholds", "memory and time against the lumping threshold", run)]
