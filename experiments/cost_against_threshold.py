"""Memory and time against the lumping threshold, for sets from a pre-simulation and for adaptive lumping."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.experiment import Lab
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, PARTICLE, STATIC, Method, hand_picked
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, Cost, Trial, cost, costs
from experiments.harness.workloads import Workload, paper_workload
from experiments.paper.inputs import suggested_maps

TITLE = f"Memory and time against the lumping threshold, at f = {published.THRESHOLD_FRACTION:g}"
PRESIMULATED = "static, set from a pre-simulation"


@dataclass(frozen=True)
class Sweep:
    workload: Workload
    fixed: Sequence[Cost]  # particle mode and the hand-picked sets
    presimulated: dict[int, Cost]
    adaptive: dict[int, Cost]


def run(lab: Lab) -> Findings:
    sizes = lab.sizes
    sweeps = [_sweep(lab, name, t_end) for name, t_end in sizes.threshold_t_ends.items()]
    figure, axes = drawing.grid(TITLE, 3, len(sweeps), width=3.7, height=2.6)
    for column, sweep in enumerate(sweeps):
        memory, particles, time = axes[column :: len(sweeps)]
        _draw(particles, sweep, "peak particles", lambda each: each.counts["peak_particles"])
        _draw(memory, sweep, drawing.MEMORY, lambda each: each.run.megabytes)
        _draw(time, sweep, drawing.TIME, lambda each: each.run.seconds)
        memory.set_title(_setting(sweep.workload))
    drawing.legend(figure, columns=len(sweeps) + 1)
    shared = [
        ("thresholds", len(sizes.thresholds), len(published.THRESHOLDS)),
        ("models", len(sweeps), len(published.MODELS)),
        ("runs of each", 1, published.THRESHOLD_RUNS),
    ]
    notes = [
        "A pre-simulated set holds the species whose mean over one run of the same length is above the threshold "
        "(`ahpp suggest`). That run is not in the time. Thresholds that give the same set share one measurement.",
        f"A run is stopped after {sizes.threshold_time_limit:g} s, and the larger sets below it are then not tried. "
        "The paper likewise leaves out TLBR below 16. The figure shows only finished runs.",
        "At this volume most of the memory is the interpreter's, so the figure also shows the particles held.",
        HOW_MEASURED,
        published.reductions("the sweep", shared),
        *(
            published.reductions(published.title(name), [("end time in seconds", t_end, published.MODELS[name].t_end)])
            for name, t_end in sizes.threshold_t_ends.items()
        ),
        *published.reconstructions(sizes.threshold_t_ends),
    ]
    return Findings(TITLE, [_table(sweep) for sweep in sweeps], notes, figure)


def _sweep(lab: Lab, name: str, t_end: float) -> Sweep:
    workload, thresholds = paper_workload(name, f=published.THRESHOLD_FRACTION, t_end=t_end), lab.sizes.thresholds
    means = suggested_maps(lab, workload, min(thresholds))
    presimulated = {}
    for threshold in sorted(thresholds, reverse=True):
        maps = tuple(line for line, mean in means.items() if mean > threshold)
        method = Method(STATIC.mode, maps=maps) if maps else PARTICLE
        presimulated[threshold] = cost(lab, Trial(workload, method, time_limit=lab.sizes.threshold_time_limit))
        if not presimulated[threshold].run.finished:
            break
    fixed = costs(lab, [Trial(workload, method) for method in (PARTICLE, *hand_picked(name, [STATIC.mode]))])
    adaptive = costs(lab, [Trial(workload, Method(ADAPTIVE.mode, threshold)) for threshold in thresholds])
    return Sweep(workload, fixed, dict(sorted(presimulated.items())), dict(zip(thresholds, adaptive, strict=True)))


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
            axes.axhline(value(each), color=drawing.colour(method.mode), linestyle=dashes, linewidth=1.2, label=label)
    for method, label, found in (
        (STATIC, PRESIMULATED, sweep.presimulated),
        (ADAPTIVE, ADAPTIVE.label, sweep.adaptive),
    ):
        points = {threshold: value(each) for threshold, each in found.items() if each.run.finished}
        axes.plot(list(points), list(points.values()), **drawing.style(method, label=label))
    axes.set_xscale("log", base=2)
    axes.set(xlabel="threshold (copies)", ylabel=quantity, xticks=published.THRESHOLDS[::2])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda threshold, _: f"{threshold:,g}"))
    drawing.logarithmic_y(axes)


def _fixed_label(method: Method) -> str:
    return method.label if method == PARTICLE else f"{method.label}, hand-picked"


def _setting(workload: Workload) -> str:
    return f"{published.title(workload.name)}, to t = {workload.t_end:g} s"
