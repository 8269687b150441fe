"""Peak resident size of the whole process, interpreter included, on a whole cell and beyond."""

from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT, HYBRID, NFSIM
from experiments.harness.simulators import bionetgen
from experiments.harness.tables import Table, megabytes, seconds
from experiments.harness.workloads import paper_workload, select

PEERS = (NFSIM, HYBRID)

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
FULL = WITHIN_REACH_OF_PEERS + BEYOND_PEERS
QUICK = [paper_workload("tlbr", f=0.001, t_end=1), BEYOND_PEERS[-1]]


def run(context: Context) -> Findings:
    workloads = select(context.sizes(FULL, QUICK), context.models)
    chosen = PEERS if "--peers" in context.switches else ()
    if chosen:
        bionetgen.require()
    rows = []
    for workload in workloads:
        runs = context.runner.compare(workload, [DEFAULT, *(() if workload in BEYOND_PEERS else chosen)])
        rows.append(
            {
                **workload.cells(),
                **{f"{peer.label} (MB)": megabytes(runs.get(peer)) for peer in chosen},
                "ahpp (MB)": megabytes(runs[DEFAULT]),
                "ahpp (s)": seconds(runs[DEFAULT]),
            }
        )
    return Findings("Memory beside the peers", [Table("Peak resident size", rows)])


EXPERIMENTS = [
    Benchmark(
        "memory",
        "peak resident size, on a whole cell and beyond",
        run,
        switches={"--peers": "run NFsim too, plain and hybrid; it needs more than 12 GB"},
    )
]
