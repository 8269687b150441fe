"""Whole-process time on the paper's models, against the network-free peers."""

from collections.abc import Mapping, Sequence

from experiments.benchmark import per_event
from experiments.benchmark.figures import seconds, time_ratio
from experiments.harness.process import Bench, Measurement
from experiments.harness.simulators import nfsim as peers
from experiments.harness.simulators import ours
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, paper_workload, select

WORKLOADS = [
    paper_workload("receptor_activation", f=0.1, t_end=40),
    paper_workload("tlbr", f=0.01, t_end=500),
    paper_workload("actin", f=0.01, t_end=1000),
    paper_workload("fceri", f=0.01, t_end=120),
    paper_workload("egfr", f=0.05, t_end=120),
]

# The winner of a run with every peer. It only decides who runs by default: a table names the fastest that it measured.
USUALLY_FASTEST = {
    "receptor_activation": peers.NFSIM,
    "tlbr": peers.HYBRID,
    "actin": peers.HYBRID,
    "fceri": peers.NFSIM,
    "egfr": peers.HYBRID,
}


def run(bench: Bench, names: Sequence[str], *, all_peers: bool) -> list[Table]:
    workloads = select(WORKLOADS, names)
    peers.require(peer for workload in workloads for peer in rivals(workload, all_peers=all_peers))
    results = []
    for workload in workloads:
        commands = {peer: peers.command(bench, workload, peer) for peer in rivals(workload, all_peers=all_peers)}
        results.append((workload, bench.compare(workload.label, commands | ours.both_modes(bench, workload))))
    tables = tabulate(results)
    if any(workload.name == per_event.WORKLOAD.name for workload in workloads):
        tables.append(per_event.run(bench))
    return tables


def rivals(workload: Workload, *, all_peers: bool) -> list[str]:
    """Plain NFsim always runs, because it is the measure of particle mode."""
    wanted = peers.NETWORK_FREE if all_peers else (peers.NFSIM, USUALLY_FASTEST[workload.name])
    return [peer for peer in peers.NETWORK_FREE if peer in wanted]


def tabulate(results: Sequence[tuple[Workload, Mapping[str, Measurement]]]) -> list[Table]:
    programs = (*peers.NETWORK_FREE, ours.DEFAULT, ours.PARTICLE)
    times = [
        {**workload.cells(), **{f"{program} (s)": seconds(runs.get(program)) for program in programs}}
        for workload, runs in results
    ]
    ratios = [{"model": workload.name, **_ratios(runs)} for workload, runs in results]
    return [Table("Whole-process time", times), Table("Ratios of those times", ratios)]


def _ratios(runs: Mapping[str, Measurement]) -> dict[str, Cell]:
    contenders = [peer for peer in peers.NETWORK_FREE if peer in runs and not runs[peer].failed]
    fastest = min(contenders, key=lambda peer: runs[peer].seconds, default=None)
    return {
        "fastest peer": fastest,
        "fastest peer / default": time_ratio(runs[fastest], runs[ours.DEFAULT]) if fastest else None,
        "NFsim / particle": time_ratio(runs[peers.NFSIM], runs[ours.PARTICLE]),
        "default / particle": time_ratio(runs[ours.DEFAULT], runs[ours.PARTICLE]),
    }
