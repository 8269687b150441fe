"""Time per event beside BioNetGen's network SSA, on the one model whose network is small."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from experiments.benchmark.figures import seconds
from experiments.harness.process import Bench, Measurement
from experiments.harness.simulators import bionetgen, ours
from experiments.harness.simulators import nfsim as peers
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, paper_workload

# Long enough that the noise in starting a process is small beside the events.
WORKLOAD = paper_workload("receptor_activation", f=0.1, t_end=200)
START_UP = replace(WORKLOAD, t_end=1e-6)


@dataclass(frozen=True)
class Count:
    run: Measurement
    events: int | None  # unknown unless the run finished


def run(bench: Bench) -> Table:
    return tabulate(_count(bench, START_UP), _count(bench, WORKLOAD))


def tabulate(start_ups: Mapping[str, Count], full_runs: Mapping[str, Count]) -> Table:
    costs = {name: _microseconds(start_ups[name], full) for name, full in full_runs.items()}
    ssa = costs[peers.SSA]
    rows: list[dict[str, Cell]] = [
        {
            "program": name,
            "events": full_runs[name].events,
            "whole process (s)": seconds(full_runs[name].run),
            "start-up (s)": seconds(start_ups[name].run),
            "µs per event": cost,
            "SSA / this": ssa / cost if ssa and cost else None,
        }
        for name, cost in costs.items()
    ]
    return Table(f"Time per event, without start-up: {WORKLOAD.label}", rows)


def _microseconds(start_up: Count, full: Count) -> float | None:
    if start_up.events is None or full.events is None or full.events <= start_up.events:
        return None
    return 1e6 * (full.run.seconds - start_up.run.seconds) / (full.events - start_up.events)


def _count(bench: Bench, workload: Workload) -> dict[str, Count]:
    report = bench.scratch / "report.json"
    commands = {
        peers.SSA: peers.network_ssa(bench, workload, bionetgen.write_network(bench, workload)),
        ours.DEFAULT: ours.command(bench, workload, report=report),
    }
    runs = bench.compare(workload.label, commands)
    ssa, default = runs[peers.SSA], runs[ours.DEFAULT]
    steps = re.search(r"TOTAL STEPS: *(\d+)", ssa.output)
    return {
        peers.SSA: Count(ssa, int(steps[1]) if ssa.finished and steps else None),
        # Every repeat has the same seed, so the last report holds the count of the fastest run too.
        ours.DEFAULT: Count(default, json.loads(report.read_text())["events"] if default.finished else None),
    }
