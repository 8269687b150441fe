"""Events a second on small networks with many copies, against bngsim's SSA, which compiles the propensities."""

from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import ahpp
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.simulators import bionetgen, ours
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, select

# The seeds, the rules, and a time by which there are about 20 million events.
NETWORKS = {
    "stiff": (
        {"A": 10**7, "B": 2 * 10**7, "C": 0, "D": 0},
        ["A() + B() <-> C() 1e-5, 300", "C() -> D() 0.2"],
        0.01,
    ),
    "cycle": (
        {"X": 15 * 10**7, "Y": 10**8},
        ["X() -> X() + X() 1", "X() + Y() -> Y() + Y() 1e-8", "Y() -> 0 1"],
        0.05,
    ),
    "enzyme": (
        {"E": 3, "S": 10**10, "C": 0, "P": 0},
        ["E() + S() <-> C() 4e-4, 2e6", "C() -> E() + P() 1e6"],
        2,
    ),
}
NOTES = [
    "Times are CPU seconds of the run alone, within one process, and the two programs take turns.",
    "bngsim has compiled the network before it is timed.",
]


def _workload(name: str, scale: float, scratch: Path) -> Workload:
    seeds, rules, t_end = NETWORKS[name]
    blocks = {
        "seed species": [f"{species}() {copies}" for species, copies in seeds.items()],
        "observables": [f"Molecules {species} {species}()" for species in seeds],
        "reaction rules": rules,
    }
    path = scratch / f"{name}.bngl"
    path.write_text("".join("\n".join([f"begin {key}", *lines, f"end {key}\n"]) for key, lines in blocks.items()))
    return Workload(path, {}, scale * t_end)


def _our_rate(workload: Workload, seed: int) -> float:
    simulation = ahpp.Simulation(ahpp.load(workload.model), seed=seed)
    start = process_time()
    simulation.advance(workload.t_end, n_steps=workload.n_steps)
    return simulation.events / (process_time() - start)


def _their_rate(workload: Workload, network: Path, seed: int) -> float:
    # Imported by name so that type checks give the same answer with the peer and without it.
    bngsim = import_module("bngsim")
    simulator = bngsim.Simulator(bngsim.Model.from_net(str(network)), method="ssa")
    warm = workload.t_end / 1000
    simulator.run(t_span=(0, warm), n_points=2, seed=seed)
    start = process_time()
    result = simulator.run(t_span=(warm, workload.t_end), n_points=workload.n_steps + 1, seed=seed)
    return result.solver_stats["n_steps"] / (process_time() - start)


def run(context: Context) -> Findings:
    bionetgen.package_folder("bngsim")
    rows: list[dict[str, Cell]] = []
    seed = context.runner.seed
    with TemporaryDirectory(prefix="ahpp-ssa-") as scratch:
        workloads = [_workload(name, context.sizes(1, 0.01), Path(scratch)) for name in NETWORKS]
        for workload in select(workloads, context.models):
            network = workload.model.with_suffix(".net")
            ours.output(ours.subcommand("network", workload, "-o", network))
            turns = range(context.runner.repeats)
            rates = [(_their_rate(workload, network, seed), _our_rate(workload, seed)) for _ in turns]
            theirs, own = map(max, zip(*rates, strict=True))
            rows.append({**workload.cells(), "bngsim": theirs / 1e6, "ahpp": own / 1e6, "ahpp / bngsim": own / theirs})
    return Findings("Events beside a network SSA", [Table("Millions of events a second", rows)], NOTES)


EXPERIMENTS = [Benchmark("small-networks", "events a second on small networks, against bngsim's SSA", run, repeats=3)]
