"""Peak resident size of the whole process, interpreter included, on a whole cell and beyond."""

from collections.abc import Sequence

from experiments.benchmark.figures import megabytes, seconds
from experiments.harness.process import Bench
from experiments.harness.simulators import nfsim as peers
from experiments.harness.simulators import ours
from experiments.harness.tables import Table
from experiments.harness.workloads import paper_workload, select

PEERS = (peers.NFSIM, peers.HYBRID)

WITHIN_REACH_OF_PEERS = [
    paper_workload("egfr", f=1, t_end=5),
    paper_workload("fceri", f=1, t_end=1),
    paper_workload("receptor_activation", f=10, t_end=0.2),
    paper_workload("tlbr", f=1, t_end=1),
    paper_workload("actin", f=1, t_end=5),
]
# NFsim needs many minutes for the first of these, and hundreds of gigabytes or more for the others.
BEYOND_PEERS = [
    paper_workload("egfr", f=1, t_end=120),
    paper_workload("egfr", f=100, t_end=0.5),
    paper_workload("fceri", f=1000, t_end=0.01),
]
WORKLOADS = WITHIN_REACH_OF_PEERS + BEYOND_PEERS


def run(bench: Bench, names: Sequence[str], *, with_peers: bool) -> list[Table]:
    workloads = select(WORKLOADS, names)
    chosen = PEERS if with_peers else ()
    peers.require(chosen)
    rows = []
    for workload in workloads:
        commands = {ours.DEFAULT: ours.command(bench, workload)}
        if workload in WITHIN_REACH_OF_PEERS:
            commands |= {peer: peers.command(bench, workload, peer) for peer in chosen}
        runs = bench.compare(workload.label, commands)
        rows.append(
            {
                **workload.cells(),
                **{f"{peer} (MB)": megabytes(runs.get(peer)) for peer in chosen},
                "ahpp (MB)": megabytes(runs[ours.DEFAULT]),
                "ahpp (s)": seconds(runs[ours.DEFAULT]),
            }
        )
    return [Table("Peak resident size", rows)]
