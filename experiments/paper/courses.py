"""Panel D for FceRI and EGFR: mean time courses, with the envelope that holds 90% of the runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.replicates import Sample
from experiments.harness.statistics import envelope
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload

OBSERVABLES = {
    "fceri": {"gamma_phosphates": "phosphorylated gamma sites", "active_syk": "recruited, active Syk"},
    "egfr": {"recruited_sos": "recruited Sos", "nuclear_perk": "nuclear phospho-ERK"},
}
NOTE = (
    f"In D each run is sampled every {published.SAMPLING_SECONDS} s. Lines are means and bands hold 5 to 95% of the "
    "runs, without the paper's moving average. As in the paper, these correlated points are not tested."
)


@dataclass(frozen=True)
class Courses:
    workload: Workload
    found: Sequence[Sample]

    @property
    def times(self) -> NDArray[np.float64]:
        return np.linspace(0, self.workload.t_end, self.workload.n_steps + 1)

    def table(self) -> Table:
        return Table(f"D. Time courses at f = {self.workload.parameters['f']:g}: the last time", self._rows([-1]))

    def numbers(self) -> Table:
        return Table("D. Time courses", self._rows(range(len(self.times))))

    def draw(self, pair: Sequence[Axes]) -> None:
        for axes, (name, meaning) in zip(pair, OBSERVABLES[self.workload.name].items(), strict=True):
            for each in self.found:
                low, mean, high = envelope(each.courses[name])
                axes.fill_between(self.times, low, high, color=drawing.colour(each.method.mode), alpha=0.12, lw=0)
                axes.plot(self.times, mean, **drawing.style(each.method, marker="", label=None, lw=1))
            axes.set(title=f"D. Mean and 5 to 95%, f = {self.workload.parameters['f']:g}", ylabel=meaning)
            axes.set_xlabel("time (s)")

    def _rows(self, steps: Sequence[int]) -> list[dict[str, Cell]]:
        rows: list[dict[str, Cell]] = []
        for name, meaning in OBSERVABLES[self.workload.name].items():
            for each in self.found:
                low, mean, high = envelope(each.courses[name])
                columns = {"time (s)": self.times, "mean": mean, "5%": low, "95%": high}
                for step in steps:
                    figures: dict[str, Cell] = {heading: float(column[step]) for heading, column in columns.items()}
                    rows.append({"observable": meaning, "method": each.method.label, **figures})
        return rows
