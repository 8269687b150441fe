"""Our time and memory against the lumping threshold, on the paper's models and a folder of others."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from experiments import speed_beside_peers as speed
from experiments.harness.process import Bench, Measurement
from experiments.harness.simulators import ours
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import select
from experiments.speed_on_other_models import find_workloads

THRESHOLDS = (2, 8, 32, 128, 512, 2048)


def run(bench: Bench, names: Sequence[str], *, folder: Path) -> list[Table]:
    results = {}
    for workload in select([*speed.WORKLOADS, *find_workloads(folder)], names):
        commands = {str(threshold): ours.at_threshold(bench, workload, threshold) for threshold in THRESHOLDS}
        results[workload.label] = bench.compare(workload.label, commands)
    return [tabulate(results)]


def tabulate(results: Mapping[str, Mapping[str, Measurement]]) -> Table:
    """Each figure is relative to the best threshold for that model."""
    finished = [runs for runs in results.values() if all(each.finished for each in runs.values())]
    table: list[dict[str, Cell]] = []
    for threshold in map(str, THRESHOLDS if finished else ()):
        times = [runs[threshold].seconds / min(each.seconds for each in runs.values()) for runs in finished]
        sizes = [runs[threshold].megabytes / min(each.megabytes for each in runs.values()) for runs in finished]
        table.append(
            {
                "threshold": int(threshold),
                "time, geometric mean": geometric_mean(times),
                "time, worst": max(times),
                "memory, geometric mean": geometric_mean(sizes),
                "memory, worst": max(sizes),
            }
        )
    return Table(f"Relative to the best threshold for each of {len(finished)} models", table)
