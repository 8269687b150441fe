"""RuleMonkey as a program, since `bngsim` ships it only as a library.

python -m experiments.harness.simulators.rulemonkey MODEL.xml T_END N_STEPS SEED OUTPUT.gdat
"""

import sys
from importlib import import_module
from pathlib import Path

import numpy as np

from experiments.harness.process import Command, words
from experiments.harness.simulators import bionetgen
from experiments.harness.workloads import Workload


def require() -> None:
    bionetgen.package_folder("bngsim")


def command(workload: Workload, seed: int, scratch: Path) -> Command:
    xml = bionetgen.write_xml(workload, scratch)
    return words(sys.executable, "-m", __name__, xml, workload.t_end, workload.n_steps, seed, xml.with_suffix(".gdat"))


def main(xml: str, t_end: str, n_steps: str, seed: str, output: str) -> None:
    # Imported by name so that type checks give the same answer with the peer and without it.
    bngsim = import_module("bngsim")
    with bngsim.RuleMonkeySession(xml) as simulator:
        simulator.initialize(int(seed))
        result = simulator.simulate(0.0, float(t_end), int(n_steps) + 1)
    rows = np.column_stack([result.time, np.asarray(result.observables)])
    np.savetxt(output, rows, header=" ".join(["time", *result.observable_names]))


if __name__ == "__main__":
    main(*sys.argv[1:])
