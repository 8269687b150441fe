"""NFsim against both our modes on a folder of models, each run for as long as its reference table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from experiments.benchmark.errors import BenchmarkError
from experiments.benchmark.figures import seconds, summarise, time_ratio
from experiments.harness.process import Bench, Measurement
from experiments.harness.references import read_reference
from experiments.harness.simulators import bionetgen, ours
from experiments.harness.simulators import nfsim as peers
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, select

# A shorter run measures little but the start of the interpreter.
LONG_RUN_SECONDS = 3
# Nothing is known about these models, so NFsim gets only the flag that keeps a binding to two different complexes.
NFSIM_FLAGS = ["-bscb"]

MODES = (ours.DEFAULT, ours.PARTICLE)


def run(bench: Bench, names: Sequence[str], *, folder: Path) -> list[Table]:
    workloads = select(find_workloads(folder), names)
    peers.require([peers.NFSIM])
    results = {}
    for workload in workloads:
        try:
            xml = bionetgen.write_xml(bench, workload)
        except bionetgen.PreparationError as error:
            bench.fail(workload.label, str(error))
            continue
        commands = {peers.NFSIM: peers.nfsim(bench, workload, xml, NFSIM_FLAGS), **ours.both_modes(bench, workload)}
        results[workload.name] = bench.compare(workload.label, commands)
    return tabulate(results) if results else []


def find_workloads(folder: Path) -> list[Workload]:
    workloads = []
    for model in sorted(folder.glob("*.bngl")):
        table = model.with_suffix(".tsv")
        if table.exists():
            try:
                reference = read_reference(table)
            except ValueError as error:
                raise BenchmarkError(f"{table}: {error}") from None
            workloads.append(Workload(model, reference.parameters, reference.t_end, reference.n_steps))
    if not workloads:
        raise BenchmarkError(f"{folder} holds no NAME.bngl with a NAME.tsv beside it")
    return workloads


def tabulate(results: Mapping[str, Mapping[str, Measurement]]) -> list[Table]:
    rows: list[dict[str, Cell]] = [
        {
            "model": name,
            **{f"{program} (s)": seconds(runs[program]) for program in (peers.NFSIM, *MODES)},
            **{f"NFsim / {mode}": time_ratio(runs[peers.NFSIM], runs[mode]) for mode in MODES},
            "default / particle": time_ratio(runs[ours.DEFAULT], runs[ours.PARTICLE]),
        }
        for name, runs in results.items()
    ]
    long_runs = [
        runs
        for runs in results.values()
        if not runs[peers.NFSIM].failed and runs[peers.NFSIM].seconds > LONG_RUN_SECONDS
    ]
    ratios = {mode: [time_ratio(runs[peers.NFSIM], runs[mode]) for runs in long_runs] for mode in MODES}
    summary: list[dict[str, Cell]] = [
        {
            "ratio": f"NFsim / {mode}",
            "models": len(long_runs),
            "geometric mean": summarise(geometric_mean, ratios[mode]),
            "minimum": summarise(min, ratios[mode]),
        }
        for mode in MODES
    ]
    return [
        Table("Whole-process time", rows),
        Table(f"Over the models on which NFsim takes more than {LONG_RUN_SECONDS} s", summary),
    ]
