"""Memory and time against the lumping threshold, for sets from a pre-simulation and for adaptive lumping."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from experiments.harness import figures, published
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, MAPS, PARTICLE, STATIC, Method, block_lines, hand_picked
from experiments.harness.process import Measurement
from experiments.harness.simulators import ours
from experiments.harness.store import Store
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, HOW_REPEATED, SEED, Cost, Runner, Trial
from experiments.harness.workloads import Workload, paper_workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = f"Memory and time against the lumping threshold, at f = {published.THRESHOLD_FRACTION:g}"
PRESIMULATED = "static, set from a pre-simulation"


@dataclass(frozen=True)
class Sizes:
    thresholds: tuple[int, ...]
    t_ends: Mapping[str, float]


FULL = Sizes(published.THRESHOLDS, {name: each.t_end for name, each in published.MODELS.items()})
QUICK = Sizes((32, 1024), {"tlbr": 50, "fceri": 10})


@dataclass(frozen=True)
class Sweep:
    workload: Workload
    fixed: Sequence[Cost]  # particle mode and the hand-picked sets
    presimulated: dict[int, Cost]
    adaptive: dict[int, Cost]

    def costs(self) -> list[Cost]:
        return [*self.fixed, *self.presimulated.values(), *self.adaptive.values()]


def run(context: Context) -> Findings:
    sizes = context.sizes(FULL, QUICK)
    runner = replace(context.runner, repeats=min(context.runner.repeats, published.THRESHOLD_RUNS))
    sweeps = [_sweep(context.store, runner, name, t_end, sizes.thresholds) for name, t_end in sizes.t_ends.items()]
    stopped = any(each.run.timed_out for sweep in sweeps for each in sweep.costs())
    stops = [f"A run is left out if it takes over {runner.time_limit:,g} s, and so are larger sets."] if stopped else []
    figure, axes = figures.grid(TITLE, 3, len(sweeps), width=3.7, height=2.6)
    for column, sweep in enumerate(sweeps):
        memory, particles, time = axes[column :: len(sweeps)]
        _draw(particles, sweep, "peak particles", lambda each, _: each.counts["peak_particles"])
        _draw(memory, sweep, figures.MEMORY, lambda _, run: run.megabytes)
        _draw(time, sweep, figures.TIME, lambda _, run: run.seconds)
        memory.set_title(_setting(sweep.workload))
    figures.legend(figure, columns=len(sweeps) + 1, remarks=[figures.spread(runner.repeats), *stops])
    shared = [
        ("thresholds", len(sizes.thresholds), len(published.THRESHOLDS)),
        ("models", len(sweeps), len(published.MODELS)),
        ("runs of each", runner.repeats, published.THRESHOLD_RUNS),
    ]
    notes = [
        "A pre-simulated set holds the species whose mean over one run of the same length is above the threshold "
        "(`ahpp suggest`). That run is not in the time. Thresholds that give the same set share one measurement.",
        *(f"{each} The paper likewise leaves out TLBR below 16." for each in stops),
        "At this volume most of the memory is the interpreter's, so the figure also shows the particles held.",
        HOW_MEASURED,
        HOW_REPEATED,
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
        presimulated[threshold] = runner.medians([Trial(workload, method)])[0]
        if not presimulated[threshold].run.finished:
            break
    fixed = runner.medians([Trial(workload, method) for method in (PARTICLE, *hand_picked(name, [STATIC.mode]))])
    adaptive = runner.medians([Trial(workload, Method(ADAPTIVE.mode, threshold)) for threshold in thresholds])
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
        {"method": _fixed_label(each.trial.method), "threshold": None, **_cells(each)} for each in sweep.fixed
    ]
    for threshold, each in sweep.presimulated.items():
        size = len(each.trial.method.maps or ())
        rows.append({"method": PRESIMULATED, "threshold": threshold, **_cells(each), "populations": size})
    for threshold, each in sweep.adaptive.items():
        rows.append({"method": ADAPTIVE.label, "threshold": threshold, **_cells(each)})
    return Table(_setting(sweep.workload), rows)


def _cells(cost: Cost) -> dict[str, Cell]:
    return cost.cells() | cost.spread()


def _draw(axes: Axes, sweep: Sweep, quantity: str, value: Callable[[Cost, Measurement], float]) -> None:
    for each in sweep.fixed:
        if each.run.finished:
            method = each.trial.method
            dashes = ":" if method.maps and len(method.maps) == 1 else "--"
            label = _fixed_label(method if dashes == ":" else Method(method.mode))
            level = value(each, each.run)
            axes.axhline(level, color=figures.colour(method.mode), linestyle=dashes, linewidth=1.2, label=label)
    for method, label, found in (
        (STATIC, PRESIMULATED, sweep.presimulated),
        (ADAPTIVE, ADAPTIVE.label, sweep.adaptive),
    ):
        done = {threshold: each for threshold, each in found.items() if each.run.finished}
        points = {threshold: [value(each, run) for run in each.repeats] for threshold, each in done.items()}
        figures.with_spread(axes, points, figures.style(method, label=label))
    axes.set_xscale("log", base=2)
    axes.set(xlabel="threshold (copies)", ylabel=quantity, xticks=published.THRESHOLDS[::2])
    axes.xaxis.set_major_formatter("{x:,g}")
    figures.logarithmic_y(axes)


def _fixed_label(method: Method) -> str:
    return method.label if method == PARTICLE else f"{method.label}, hand-picked"


def _setting(workload: Workload) -> str:
    return f"{published.title(workload.name)}, to t = {workload.t_end:g} s"


EXPERIMENTS = [Experiment("thresholds", "memory and time against the lumping threshold", run)]
