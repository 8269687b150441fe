"""Panel D for TLBR and actin: the distribution of one observable over a long run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from experiments.harness import figures as drawing
from experiments.harness import published, statistics
from experiments.harness.experiment import Lab
from experiments.harness.methods import Method, our_methods
from experiments.harness.replicates import samples
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import paper_workload

# The observables to add up, and what their sum is. At f = 0.01 the actin model has one filament.
QUANTITIES = {
    "tlbr": (("aggregates",), "receptor clusters"),
    "actin": (("interior", "plus_ends", "minus_ends"), "filament length (subunits)"),
}


@dataclass(frozen=True)
class Equilibrium:
    name: str
    f: float
    methods: Sequence[Method]
    series: Sequence[NDArray[np.float64]]  # one for each method
    stride: int

    def thinned(self) -> list[NDArray[np.float64]]:
        return [each[:: self.stride] for each in self.series]

    def table(self, family: statistics.Family) -> Table:
        rows: list[dict[str, Cell]] = []
        thinned = self.thinned()
        for method, series, kept in zip(self.methods, self.series, thinned, strict=True):
            p, bins = statistics.chi_squared(kept, thinned[0], published.EQUILIBRIUM_BINS)
            is_reference = kept is thinned[0]
            rows.append(
                {
                    "method": method.label,
                    "correlation time (s)": statistics.correlation_time(series) * published.SAMPLING_SECONDS,
                    "samples kept": len(kept),
                    "correlation of neighbours": float(statistics.autocorrelation(kept)[:2][-1]),
                    "mean": float(kept.mean()),
                    "deviation": float(kept.std()),
                    "bins": None if is_reference else bins,
                    "chi-squared p": None if is_reference else p,
                    "verdict": "reference" if is_reference else family.verdict(p),
                }
            )
        return Table(f"D. Equilibrium of {QUANTITIES[self.name][1]} at f = {self.f:g}", rows)

    def numbers(self) -> Table:
        labels = [method.label for method in self.methods]
        rows = zip(*(each.tolist() for each in self.thinned()), strict=True)
        return Table("D. The samples kept", [dict(zip(labels, row, strict=True)) for row in rows])

    def notes(self) -> list[str]:
        paper, step = published.MODELS[self.name], published.SAMPLING_SECONDS
        settings = [
            ("f", self.f, paper.ensemble_fraction),
            ("seconds sampled", len(self.series[0]) * step, published.EQUILIBRIUM_SECONDS),
        ]
        return [
            f"In D the first {paper.t_end:g} s are discarded. The paper then tests samples {step} s apart, and finds "
            f"p = {paper.equilibrium_p:.2f}. The test assumes independence, so we keep one sample in "
            f"{self.stride * step} s, twice the longest integrated autocorrelation time. The bins hold equal shares of "
            "the pooled samples.",
            published.reductions("D", settings),
        ]

    def draw(self, axes: Axes) -> None:
        pooled = np.concatenate(self.series)
        # Counts are whole numbers, so bins of a fractional width would hold unequal numbers of possible values.
        width = np.ceil((np.ptp(pooled) + 1) / published.EQUILIBRIUM_BINS)
        edges = np.arange(pooled.min(), pooled.max() + width + 1, width) - 0.5
        for method, kept in zip(self.methods, self.thinned(), strict=True):
            axes.plot(edges[:-1] + width / 2, np.histogram(kept, edges)[0] / len(kept), **drawing.style(method))
        axes.set(
            title=f"D. Equilibrium, f = {self.f:g}",
            xlabel=QUANTITIES[self.name][1],
            ylabel=f"share of {len(kept)} independent samples",
        )


def measure(lab: Lab, name: str) -> Equilibrium:
    f, step = lab.sizes.panels[name].ensemble_fraction, published.SAMPLING_SECONDS
    settling = published.MODELS[name].t_end
    t_end = settling + lab.sizes.equilibrium_seconds
    workload = replace(paper_workload(name, f=f, t_end=t_end), n_steps=round(t_end / step))
    methods = our_methods(name)
    found = samples(lab, workload, methods, QUANTITIES[name][0], runs=1)
    series = [np.sum(list(each.courses.values()), axis=0)[0, round(settling / step) + 1 :] for each in found]
    return Equilibrium(name, f, methods, series, statistics.independent_stride(series))
