"""Leaping beside bngsim's partial scaling (Lin, Feng and Hlavacek 2019): the time of a run, and its errors."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ahpp
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.replicates import load_quietly
from experiments.harness.simulators import bionetgen, ours
from experiments.harness.tables import Bound, Cell, Table
from experiments.harness.workloads import paper_workload

FULL = paper_workload("fceri", f=1, t_end=32), 10  # And the runs of each method.
QUICK = paper_workload("receptor_activation", f=0.05, t_end=4), 3
LEVELS = (10, 100, 1000)  # bngsim's `poplevel`: it scales a reaction whose reactants and products all have more.
MOST_SECONDS = 100  # For one of its runs. A finer level would take longer still.
LEAST_MEAN = 100  # A smaller amount has too much noise for an error to be seen in these runs.
NOTES = [
    "Times are CPU seconds of one run, within one process. bngsim is given its network beforehand.",
    f"Errors are against exact runs, over the rows and observables whose mean is {LEAST_MEAN} or more. The first is "
    "the root mean square of the relative errors in the means, and the second is the geometric mean of the ratios of "
    "deviations, for the observable that is furthest off. The second set of exact runs shows the sampling error.",
]

Ensemble = NDArray[np.float64]  # By run, row and observable.


def errors(found: Ensemble, exact: Ensemble) -> dict[str, Cell]:
    means, deviations = exact.mean(axis=0), exact.std(axis=0)
    seen = (means >= LEAST_MEAN) & (deviations > 0)
    bias = np.sqrt(np.mean((found.mean(axis=0)[seen] / means[seen] - 1) ** 2))
    logs = np.log(np.divide(found.std(axis=0), deviations, out=np.ones(seen.shape), where=seen))
    worst = max(logs.sum(axis=0) / np.maximum(seen.sum(axis=0), 1), key=abs)
    return {"error in means (%)": float(100 * bias), "spread / exact": float(np.exp(worst))}


def run(context: Context) -> Findings:
    bionetgen.package_folder("bngsim")
    # Imported by name so that type checks give the same answer with the peer and without it.
    bngsim = import_module("bngsim")
    workload, runs = context.sizes(FULL, QUICK)
    model = load_quietly(workload.model.read_text(encoding="utf-8"), tuple(workload.parameters.items()))
    limit = min(context.runner.time_limit, MOST_SECONDS)
    names = [each.name for each in model.observables]

    def ours_by(method: str) -> Callable[[int], ArrayLike]:
        def simulate(seed: int) -> ArrayLike:
            result = ahpp.simulate(model, t_end=workload.t_end, n_steps=workload.n_steps, seed=seed, method=method)
            return np.transpose([result[name] for name in names])

        return simulate

    def theirs_at(level: int) -> Callable[[int], ArrayLike]:
        def simulate(seed: int) -> ArrayLike:
            network.reset()
            result = simulator.run((0, workload.t_end), workload.n_steps + 1, seed=seed, timeout=limit)
            return np.transpose([result.observables[name] for name in names])

        simulator = bngsim.Simulator(network, method="psa", poplevel=level)
        return simulate

    def ensemble(simulate: Callable[[int], ArrayLike], first: int) -> tuple[Ensemble, float]:
        start = process_time()
        return np.array([simulate(first + i) for i in range(runs)], np.float64), (process_time() - start) / runs

    with TemporaryDirectory(prefix="ahpp-scaling-") as scratch:
        ours.output(ours.subcommand("network", workload, "-o", Path(scratch, "model.net")))
        network = bngsim.Model.from_net(str(Path(scratch, "model.net")))
    exact, _ = ensemble(ours_by("exact"), context.runner.seed)
    methods = {"ahpp, exact": ours_by("exact"), "ahpp, leaping": ours_by("leap")}
    methods |= {f"bngsim, poplevel {level:,}": theirs_at(level) for level in LEVELS}
    rows: list[dict[str, Cell]] = []
    for label, simulate in methods.items():
        try:
            found, seconds = ensemble(simulate, context.runner.seed + runs)
        except bngsim.SimulationTimeout:
            rows.append(dict.fromkeys(rows[0]) | {"method": label, "seconds": Bound(">", limit)})
            break
        rows.append({"method": label, "seconds": seconds, **errors(found, exact)})
    return Findings("Leaping beside partial scaling", [Table(f"{runs} runs of {workload.label}", rows)], NOTES)


EXPERIMENTS = [Benchmark("partial-scaling", "leaping against bngsim's partial scaling, in time and error", run)]
