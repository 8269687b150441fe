"""Panel C: every exact method fires the same number of rules, in distribution."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from experiments.harness import figures as drawing
from experiments.harness.replicates import Sample
from experiments.harness.statistics import Family, mann_whitney
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload


def table(workload: Workload, found: Sequence[Sample], family: Family) -> Table:
    rows: list[dict[str, Cell]] = []
    for each in found:
        p = None if each is found[0] else mann_whitney(each.firings, found[0].firings)
        rows.append(
            {
                "method": each.method.label,
                "runs": len(each.firings),
                "median": float(np.median(each.firings)),
                "mean": float(each.firings.mean()),
                "deviation": float(each.firings.std(ddof=1)),
                "Mann-Whitney p": p,
                "verdict": "reference" if p is None else family.verdict(p),
            }
        )
    return Table(f"C. Rule firings at {_setting(workload)}", rows)


def numbers(found: Sequence[Sample]) -> Table:
    runs = zip(*(each.firings.tolist() for each in found), strict=True)
    labels = [each.method.label for each in found]
    return Table("C. The firings of each run", [dict(zip(labels, run, strict=True)) for run in runs])


def draw(axes: Axes, workload: Workload, found: Sequence[Sample]) -> None:
    boxes = axes.boxplot([each.firings / 1000 for each in found], patch_artist=True, medianprops={"color": "black"})
    for box, each in zip(boxes["boxes"], found, strict=True):
        box.set_facecolor(drawing.colour(each.method.mode))
    axes.set_xticks(range(1, len(found) + 1), [each.method.label for each in found], fontsize=9)
    axes.set(title=f"C. Firings, {_setting(workload)}", ylabel=f"thousands of firings, {len(found[0].firings)} runs")


def _setting(workload: Workload) -> str:
    return f"f = {workload.parameters['f']:g}, t = {workload.t_end:g} s"
