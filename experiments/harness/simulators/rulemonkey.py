"""RuleMonkey as a program, since `bngsim` ships it only as a library.

python -m experiments.harness.simulators.rulemonkey MODEL.xml T_END N_STEPS SEED OUTPUT.gdat
"""

import sys
from importlib import import_module

import numpy as np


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
