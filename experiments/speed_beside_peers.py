"""Whole-process time on the paper's models against the network-free peers, and time per event against the SSA."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean
from typing import cast

from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT, HYBRID, NFSIM, PARTICLE, RULEMONKEY, SSA, Method
from experiments.harness.process import Measurement
from experiments.harness.simulators import bionetgen, rulemonkey
from experiments.harness.tables import Bound, Cell, Table, seconds, summarise, time_ratio
from experiments.harness.trials import Cost, Runner, Trial
from experiments.harness.workloads import Workload, paper_workload, select

NETWORK_FREE = (NFSIM, HYBRID, RULEMONKEY)
MODES = (DEFAULT, PARTICLE)

# Each takes ahpp 3 s or more, so that its start-up is a small part.
FULL = [
    paper_workload("receptor_activation", f=0.1, t_end=6000),
    paper_workload("tlbr", f=0.01, t_end=14000),
    paper_workload("actin", f=0.01, t_end=120000),
    paper_workload("fceri", f=0.03, t_end=400),
    paper_workload("egfr", f=0.1, t_end=2500),
]
QUICK = [paper_workload("receptor_activation", f=0.002, t_end=2), paper_workload("tlbr", f=0.001, t_end=20)]

# Only this model's network is small. The run is long enough that the noise in starting a process is small beside it.
PER_EVENT = paper_workload("receptor_activation", f=0.1, t_end=200)
QUICK_PER_EVENT = paper_workload("receptor_activation", f=0.01, t_end=20)
START_UP_T_END = 1e-6

# The winner of a run with every peer. It only decides who runs by default: a table names the fastest that it measured.
USUALLY_FASTEST = {
    "receptor_activation": NFSIM,
    "tlbr": HYBRID,
    "actin": HYBRID,
    "fceri": NFSIM,
    "egfr": HYBRID,
}


def run(context: Context) -> Findings:
    workloads, all_peers = select(context.sizes(FULL, QUICK), context.models), "--all-peers" in context.switches
    bionetgen.require()
    if any(RULEMONKEY in rivals(each, all_peers=all_peers) for each in workloads):
        rulemonkey.require()
    # A peer's run is so long that its noise is small, so only ours are repeated.
    once, repeated = replace(context.runner, repeats=1), context.runner
    tables = tabulate(
        [
            (each, once.compare(each, rivals(each, all_peers=all_peers)) | repeated.compare(each, MODES))
            for each in workloads
        ]
    )
    tables.append(_summary(tables[-1]))
    if any(each.name == PER_EVENT.name for each in workloads):
        tables.append(_per_event(context.runner, context.sizes(PER_EVENT, QUICK_PER_EVENT)))
    return Findings("Speed beside the peers", tables)


def rivals(workload: Workload, *, all_peers: bool) -> list[Method]:
    """Plain NFsim always runs, because it is the measure of particle mode."""
    wanted = NETWORK_FREE if all_peers else (NFSIM, USUALLY_FASTEST[workload.name])
    return [peer for peer in NETWORK_FREE if peer in wanted]


def tabulate(results: Sequence[tuple[Workload, Mapping[Method, Measurement]]]) -> list[Table]:
    programs = (*NETWORK_FREE, *MODES)
    times = [
        {**workload.cells(), **{f"{program.label} (s)": seconds(runs.get(program)) for program in programs}}
        for workload, runs in results
    ]
    ratios = [{"model": workload.name, **_ratios(runs)} for workload, runs in results]
    return [Table("Whole-process time", times), Table("Ratios of those times", ratios)]


def _ratios(runs: Mapping[Method, Measurement]) -> dict[str, Cell]:
    contenders = [peer for peer in NETWORK_FREE if peer in runs and not runs[peer].failed]
    fastest = min(contenders, key=lambda peer: runs[peer].seconds, default=None)
    return {
        "fastest peer": fastest.label if fastest else None,
        "fastest peer / default": time_ratio(runs[fastest], runs[DEFAULT]) if fastest else None,
        "NFsim / particle": time_ratio(runs[NFSIM], runs[PARTICLE]),
        "default / particle": time_ratio(runs[DEFAULT], runs[PARTICLE]),
    }


def _summary(ratios: Table) -> Table:
    rows: list[dict[str, Cell]] = []
    for heading in ("fastest peer / default", "NFsim / particle"):
        values = [cast(float | Bound | None, row[heading]) for row in ratios.rows]
        rows.append(
            {"ratio": heading, "geometric mean": summarise(geometric_mean, values), "least": summarise(min, values)}
        )
    return Table("Over all the models", rows)


def _per_event(runner: Runner, workload: Workload) -> Table:
    start_ups, full_runs = (
        runner.costs([Trial(each, SSA), Trial(each, DEFAULT)])
        for each in (replace(workload, t_end=START_UP_T_END), workload)
    )
    return tabulate_per_event(start_ups, full_runs)


def tabulate_per_event(start_ups: Sequence[Cost], full_runs: Sequence[Cost]) -> Table:
    """Time per event beside BioNetGen's network SSA, which comes first in both lists."""
    pairs = list(zip(start_ups, full_runs, strict=True))
    costs = [_microseconds(start_up, full) for start_up, full in pairs]
    rows: list[dict[str, Cell]] = [
        {
            "program": full.trial.method.label,
            "events": full.counts.get("events"),
            "whole process (s)": seconds(full.run),
            "start-up (s)": seconds(start_up.run),
            "µs per event": cost,
            "SSA / this": costs[0] / cost if costs[0] and cost else None,
        }
        for (start_up, full), cost in zip(pairs, costs, strict=True)
    ]
    return Table(f"Time per event, without start-up: {full_runs[0].trial.workload.label}", rows)


def _microseconds(start_up: Cost, full: Cost) -> float | None:
    """Unknown if a run did not finish, or if the noise in starting a process hides the events."""
    before, after = start_up.counts.get("events"), full.counts.get("events")
    if before is None or after is None or after <= before or full.run.seconds <= start_up.run.seconds:
        return None
    return 1e6 * (full.run.seconds - start_up.run.seconds) / (after - before)


EXPERIMENTS = [
    Benchmark(
        "speed",
        "whole-process time on the paper's models, against the peers",
        run,
        repeats=3,
        switches={"--all-peers": "run every peer, not only plain NFsim and the one usually fastest"},
    )
]
