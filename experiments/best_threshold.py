"""Our time and memory against the lumping threshold, on the paper's models and a folder of others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean

from experiments import speed_beside_peers
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT, Method
from experiments.harness.process import Measurement
from experiments.harness.tables import Cell, Table

# The thresholds that are tried.
FULL = (2, 8, 32, 128, 512, 2048)
QUICK = (2, 2048)


def run(context: Context) -> Findings:
    methods = [replace(DEFAULT, threshold=threshold) for threshold in context.sizes(FULL, QUICK)]
    workloads = context.with_folder(context.sizes(speed_beside_peers.FULL, speed_beside_peers.QUICK))
    return Findings("The best threshold", [tabulate([context.runner.compare(each, methods) for each in workloads])])


def tabulate(results: Sequence[Mapping[Method, Measurement]]) -> Table:
    """Each figure is relative to the best threshold for that model."""
    finished = [runs for runs in results if all(each.finished for each in runs.values())]
    table: list[dict[str, Cell]] = []
    for method in finished[0] if finished else ():
        times = [runs[method].seconds / min(each.seconds for each in runs.values()) for runs in finished]
        sizes = [runs[method].megabytes / min(each.megabytes for each in runs.values()) for runs in finished]
        table.append(
            {
                "threshold": method.threshold,
                "time, geometric mean": geometric_mean(times),
                "time, worst": max(times),
                "memory, geometric mean": geometric_mean(sizes),
                "memory, worst": max(sizes),
            }
        )
    return Table(f"Relative to the best threshold for each of {len(finished)} models", table)


EXPERIMENTS = [
    Benchmark("best-threshold", "time and memory against the threshold, over many models", run, needs_folder=True)
]
