"""The commands that run the peers, each at its best."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from experiments.harness.process import Bench, Command
from experiments.harness.simulators import bionetgen
from experiments.harness.workloads import Workload

NFSIM = "NFsim"
HYBRID = "NFsim hybrid"
RULEMONKEY = "RuleMonkey"
SSA = "network SSA"
NETWORK_FREE = (NFSIM, HYBRID, RULEMONKEY)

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

# NFsim stops when a molecule type has more copies than this. Its default is far below a whole cell.
MOLECULE_LIMIT = 100_000_000


def require(peers: Iterable[str]) -> None:
    """Refuse at the start, and not after minutes of other runs, if one of these peers is missing."""
    for peer in peers:
        bionetgen.program("BNG2.pl")
        if peer == RULEMONKEY:
            bionetgen.package_folder("bngsim")


def command(bench: Bench, workload: Workload, peer: str) -> Command:
    """Write a network-free peer's XML for one of the paper's models, and return the command that runs it."""
    if peer == RULEMONKEY:
        return rulemonkey(bench, workload, bionetgen.write_xml(bench, workload))
    write = bionetgen.write_hybrid_xml if peer == HYBRID else bionetgen.write_xml
    return nfsim(bench, workload, write(bench, workload), FLAGS[workload.name][peer].split())


def nfsim(bench: Bench, workload: Workload, xml: Path, flags: Sequence[str]) -> Command:
    files = ["-xml", xml, "-o", xml.with_suffix(".gdat")]
    run = ["-sim", workload.t_end, "-oSteps", workload.n_steps, "-seed", bench.seed, "-gml", MOLECULE_LIMIT]
    return _words(bionetgen.program("bin/NFsim"), *files, *run, *flags)


def rulemonkey(bench: Bench, workload: Workload, xml: Path) -> Command:
    run = [xml, workload.t_end, workload.n_steps, bench.seed, xml.with_suffix(".gdat")]
    return _words(sys.executable, "-m", "experiments.harness.simulators.rulemonkey", *run)


def network_ssa(bench: Bench, workload: Workload, net: Path) -> Command:
    options = ["-o", net.with_suffix(""), "-p", "ssa", "-h", bench.seed, "--cdat", 0, "--fdat", 0, "-g", net]
    step = workload.t_end / workload.n_steps
    return _words(bionetgen.program("bin/run_network"), *options, net, step, workload.n_steps)


def _words(*parts: object) -> Command:
    return [str(part) for part in parts]
