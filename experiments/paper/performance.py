"""Panels A and B: peak memory and run time against the cell fraction."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from experiments.benchmark.figures import time_ratio
from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.experiment import Lab
from experiments.harness.methods import PARTICLE, Method, our_methods
from experiments.harness.simulators import nfsim as peers
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, Cost, Trial
from experiments.harness.workloads import paper_workload


def trials(lab: Lab, name: str, f: float) -> list[Trial]:
    sizes, methods = lab.sizes.panels[name], our_methods(name)
    if lab.with_peers and f <= sizes.largest_for_peers:
        methods += [Method(peers.NFSIM), Method(peers.HYBRID)]
    return [Trial(paper_workload(name, f=f, t_end=sizes.t_end), method) for method in methods]


def table(found: Sequence[Cost]) -> Table:
    particle = {each.trial.f: each.run for each in found if each.trial.method == PARTICLE}
    rows: list[dict[str, Cell]] = []
    for each in found:
        run, reference = each.run, particle[each.trial.f]
        share = run.megabytes / reference.megabytes if run.finished and reference.finished else None
        ratios: dict[str, Cell] = {"memory / particle": share, "time / particle": time_ratio(run, reference)}
        rows.append({"f": each.trial.f, "method": each.trial.method.label, **each.cells(), **ratios})
    return Table(f"A, B. Peak memory and run time to t = {found[0].trial.workload.t_end:g} s", rows)


def notes(lab: Lab, name: str) -> list[str]:
    sizes, paper = lab.sizes.panels[name], published.MODELS[name]
    settings: list[published.Setting] = [
        ("f", (min(sizes.fractions), max(sizes.fractions)), paper.fractions),
        ("end time in seconds", sizes.t_end, paper.t_end),
        ("runs of each", 1, published.TIMING_RUNS),
    ]
    found = [HOW_MEASURED, published.reductions("A and B", settings)]
    if lab.with_peers and sizes.largest_for_peers:
        found.append(
            f"Reduced: NFsim, plain and with the file's populations, runs up to f = {sizes.largest_for_peers:g}."
        )
    else:
        found.append("Reduced: NFsim is not run.")
    if paper.network:
        found.append("Reduced: the network SSA is not timed. The volume experiment has the full network's memory.")
    return found


def draw(memory: Axes, time: Axes, found: Sequence[Cost]) -> None:
    drawing.against_fraction(memory, found, lambda each: each.run.megabytes)
    drawing.against_fraction(time, found, lambda each: each.run.seconds)
    memory.set(title="A. Memory", ylabel=drawing.MEMORY)
    time.set(title=f"B. Time, to t = {found[0].trial.workload.t_end:g} s", ylabel=drawing.TIME)
    drawing.logarithmic_y(memory)
    drawing.logarithmic_y(time)
