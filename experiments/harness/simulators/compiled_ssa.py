"""bngsim's SSA as a program. It is the fastest that we know on a large network, and ships only as a library.

python -m experiments.harness.simulators.compiled_ssa MODEL.net T_END N_STEPS SEED OUTPUT.gdat
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from experiments.harness.process import Command, words
from experiments.harness.workloads import Workload


def installed() -> bool:
    return find_spec("bngsim") is not None


def command(workload: Workload, seed: int, network: Path) -> Command:
    gdat = network.with_suffix(".gdat")
    return words(sys.executable, "-m", __name__, network, workload.t_end, workload.n_steps, seed, gdat)


def main(network: str, t_end: str, n_steps: str, seed: str, output: str) -> None:
    # Imported by name so that type checks give the same answer with the peer and without it.
    bngsim = import_module("bngsim")
    # Otherwise its first run on a machine compiles the propensities, which only a small network's SSA then uses.
    simulator = bngsim.Simulator(bngsim.Model.from_net(network), method="ssa", codegen=False)
    result = simulator.run(t_span=(0, float(t_end)), n_points=int(n_steps) + 1, seed=int(seed))
    rows = np.column_stack([result.time, np.asarray(result.observables)])
    np.savetxt(output, rows, header=" ".join(["time", *result.observable_names]))
    # In the words of BioNetGen's SSA, so that one reader serves both.
    print("TOTAL STEPS:", result.solver_stats["n_steps"])


if __name__ == "__main__":
    main(*sys.argv[1:])
