"""Memory against volume for a model of the user's own, which needs no parameter for its size."""

from dataclasses import dataclass, replace
from pathlib import Path

from experiments.harness import figures
from experiments.harness.curves import costs_by_volume, describe_stops, sweep
from experiments.harness.experiment import Context
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, PARTICLE
from experiments.harness.process import Command, words
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, Trial
from experiments.harness.workloads import Workload

VOLUMES = 0.01, 0.1, 1.0, 10.0


@dataclass(frozen=True)
class ScaledTrial(Trial):
    volume: float = 1

    @property
    def f(self) -> float:
        return self.volume

    @property
    def label(self) -> str:
        return f"{self.workload.name} at the volume {self.volume:g}, {self.method.label}"

    def settings(self) -> dict[str, object]:
        return super().settings() | {"volume": self.volume}

    def command(self, seed: int, scratch: Path) -> Command:
        return words(*super().command(seed, scratch), "--volume", self.volume)


def run(context: Context, workload: Workload) -> Findings:
    """Memory hardly differs between runs, so none is repeated."""
    runner, title = replace(context.runner, repeats=1), f"Memory against volume: {workload.name}"
    volumes = sorted(set(context.volumes or VOLUMES))
    curves = sweep(runner, ([ScaledTrial(workload, mode, volume=v) for v in volumes] for mode in (PARTICLE, ADAPTIVE)))
    figure, (axes,) = figures.grid(title, 1, 1, width=6, height=4.2)
    for curve in curves:
        points = [each.trial.f for each in curve.finished], [each.run.megabytes for each in curve.finished]
        axes.plot(*points, **figures.style(curve.method))
    axes.set(xscale="log", xlabel="volume", ylabel=figures.MEMORY)
    figures.logarithmic_y(axes)
    stops = describe_stops(curves, runner.time_limit)
    figures.legend(figure, columns=2, remarks=stops)
    rows: list[dict[str, Cell]] = [
        {"volume": each.trial.f, "mode": each.trial.method.label, **each.cells()} for each in costs_by_volume(curves)
    ]
    notes = [f"Each run is from the seeds: {workload.label}. Below, f is the volume.", *stops, HOW_MEASURED]
    return Findings(title, [Table(workload.name, rows)], notes, figure)
