"""Our time per event against the volume, once the state has developed."""

import json
import sys
from collections.abc import Sequence

from experiments.benchmark.figures import FAILED
from experiments.harness.process import Bench, Measurement, best
from experiments.harness.simulators.ours import DEFAULT
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, paper_workload, select

# By then FceRI has paired receptors that hold Syk, EGFR's phosphorylation is past its peak, and TLBR has gelled.
DEVELOPED_AT = {"fceri": 30, "egfr": 60, "tlbr": 300}

WORKLOADS = [
    *(paper_workload("fceri", f=f, t_end=40) for f in (0.01, 0.1, 1)),
    *(paper_workload("egfr", f=f, t_end=80) for f in (0.01, 0.1, 1)),
    *(paper_workload("tlbr", f=f, t_end=600) for f in (0.001, 0.01, 0.1, 1)),
]


def run(bench: Bench, names: Sequence[str]) -> list[Table]:
    return [tabulate([(workload, _time_stretch(bench, workload)) for workload in select(WORKLOADS, names)])]


def tabulate(results: Sequence[tuple[Workload, Sequence[Measurement]]]) -> Table:
    """Each model's workloads come in order of volume, each ten times the one before."""
    rows = []
    previous: dict[str, Cell] = {}
    for workload, runs in results:
        events, cost = _cost(runs)
        before, previous[workload.name] = previous.get(workload.name), cost
        rows.append(
            {
                **workload.cells(),
                "timed from": DEVELOPED_AT[workload.name],
                "events": events,
                "µs per event": cost,
                "growth over f/10": cost / before if isinstance(cost, float) and isinstance(before, float) else None,
            }
        )
    return Table("Time per event against volume", rows)


def _time_stretch(bench: Bench, workload: Workload) -> list[Measurement]:
    arguments = [workload.model, workload.parameters["f"], DEVELOPED_AT[workload.name], workload.t_end, bench.seed]
    command = [sys.executable, "-m", "experiments.benchmark.stretch", *map(str, arguments)]
    return bench.repeat(workload.label, {DEFAULT: command})[DEFAULT]


def _cost(runs: Sequence[Measurement]) -> tuple[Cell, Cell]:
    """Events, and microseconds for each, in the run whose stretch was fastest."""
    outcome = best(runs)
    if not outcome.finished:
        return None, FAILED if outcome.failed else "time limit"
    # Notes on standard error share the output with the one line of JSON.
    lines = [line for run in runs if run.finished for line in run.output.splitlines() if line.startswith("{")]
    fastest = min(map(json.loads, lines), key=lambda stretch: stretch["seconds"])
    return fastest["events"], 1e6 * fastest["seconds"] / fastest["events"]
