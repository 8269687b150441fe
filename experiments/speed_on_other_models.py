"""NFsim against both our modes on a folder of models, each run for as long as its reference table."""

from collections.abc import Mapping
from statistics import geometric_mean

from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT, NFSIM, PARTICLE, Method
from experiments.harness.process import Measurement
from experiments.harness.simulators import bionetgen
from experiments.harness.tables import Cell, Table, seconds, summarise, time_ratio

# A shorter run measures little but the start of the interpreter.
LONG_RUN_SECONDS = 3

MODES = (DEFAULT, PARTICLE)


def run(context: Context) -> Findings:
    workloads = context.with_folder([])
    bionetgen.require()
    results = {}
    for workload in workloads:
        try:
            results[workload.name] = context.runner.compare(workload, [NFSIM, *MODES])
        except bionetgen.PreparationError as error:
            context.runner.fail(workload.label, str(error))
    return Findings("Speed on a folder of models", tabulate(results) if results else [])


def tabulate(results: Mapping[str, Mapping[Method, Measurement]]) -> list[Table]:
    rows: list[dict[str, Cell]] = [
        {
            "model": name,
            **{f"{program.label} (s)": seconds(runs[program]) for program in (NFSIM, *MODES)},
            **{f"NFsim / {mode.label}": time_ratio(runs[NFSIM], runs[mode]) for mode in MODES},
            "default / particle": time_ratio(runs[DEFAULT], runs[PARTICLE]),
        }
        for name, runs in results.items()
    ]
    long_runs = [runs for runs in results.values() if not runs[NFSIM].failed and runs[NFSIM].seconds > LONG_RUN_SECONDS]
    ratios = {mode: [time_ratio(runs[NFSIM], runs[mode]) for runs in long_runs] for mode in MODES}
    summary: list[dict[str, Cell]] = [
        {
            "ratio": f"NFsim / {mode.label}",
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


EXPERIMENTS = [Benchmark("folder", "NFsim against both our modes, on a folder of models", run, needs_folder=True)]
