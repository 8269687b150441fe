"""NFsim, on a model as it is written and as it is lumped by hand."""

from pathlib import Path

import ahpp
from experiments.harness.methods import HYBRID, NFSIM, Method
from experiments.harness.process import Command, words
from experiments.harness.simulators import bionetgen
from experiments.harness.workloads import Workload

# The fastest flags among those with which NFsim's means agree with the reference ensembles.
#   -notf     counts observables only at output times. Not for actin, whose pumps read them.
#   -connect  updates only the rules that the fired rule can affect, as inferred at the start. It can halve the time,
#             but gives wrong means for TLBR, plain actin, and the hybrid receptor_activation, FceRI and EGFR.
#   -utl N    limits how far from a change NFsim looks for matches to update.
#   -bscb     keeps a binding to two different complexes. It is slow, and only TLBR could close a ring without it.
FLAGS = {
    "receptor_activation": {NFSIM: "-notf -connect", HYBRID: "-notf -utl 2"},
    "tlbr": {NFSIM: "-bscb -notf", HYBRID: "-bscb -notf"},
    "actin": {NFSIM: "-utl 2", HYBRID: "-utl 2"},
    "fceri": {NFSIM: "-notf -connect -utl 4", HYBRID: "-notf"},
    "egfr": {NFSIM: "-notf -connect", HYBRID: "-notf"},
}
# Nothing is known about other models, so they get only the flag that keeps a binding to two different complexes.
OTHER_FLAGS = "-bscb"

# NFsim stops when a molecule type has more copies than this. Its default is far below a whole cell.
MOLECULE_LIMIT = 100_000_000


def command(workload: Workload, method: Method, seed: int, scratch: Path) -> Command:
    write = bionetgen.write_hybrid_xml if method == HYBRID else bionetgen.write_xml
    xml = write(workload, scratch)
    files = ["-xml", xml, "-o", xml.with_suffix(".gdat")]
    run = ["-sim", workload.t_end, "-oSteps", workload.n_steps, "-seed", seed, "-gml", MOLECULE_LIMIT]
    return words(bionetgen.program("bin/NFsim"), *files, *run, *flags(workload, method))


def flags(workload: Workload, method: Method) -> list[str]:
    """A file elsewhere may have the name of one of the paper's models, and be another."""
    is_ours = workload.name in FLAGS and workload.model == ahpp.example_path(workload.name)
    return (FLAGS[workload.name][method] if is_ours else OTHER_FLAGS).split()
