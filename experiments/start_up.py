"""The time before a run's first event, as a multiple of that of importing numpy."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.harness import ExperimentError
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT
from experiments.harness.process import Command, last_lines, measure, words
from experiments.harness.simulators import ours
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload, paper_workload, select

TRIVIAL = """
begin seed species
  A(s~off) 100
end seed species
begin observables
  Molecules on A(s~on)
end observables
begin reaction rules
  A(s~off) -> A(s~on) 1
end reaction rules
"""
FRACTIONS = {"receptor_activation": 0.1, "tlbr": 0.01, "actin": 0.01, "fceri": 0.03, "egfr": 0.1}
NUMPY = words(sys.executable, "-c", "import numpy")
NOTES = [
    "Times are of the whole process, and the commands take turns.",
    "The trivial model is run to its end, and the paper's models to time 0.",
    "The target is that the trivial model takes at most twice as long as importing numpy.",
    "ahpp asks OpenBLAS for one thread, which makes numpy quicker to import. The last ratio grants numpy the same.",
]


def _seconds(command: Command, time_limit: float) -> float:
    done = measure(command, time_limit=time_limit)
    if not done.finished:
        raise ExperimentError(f"`{' '.join(command)}` did not finish: {last_lines(done.output)}")
    return done.seconds


def run(context: Context) -> Findings:
    rows: list[dict[str, Cell]] = []
    one_thread = words("env", f"OPENBLAS_NUM_THREADS={os.environ.get('OPENBLAS_NUM_THREADS', 1)}", *NUMPY)
    with TemporaryDirectory(prefix="ahpp-start-") as scratch:
        trivial = Path(scratch, "trivial.bngl")
        trivial.write_text(TRIVIAL)
        workloads = [Workload(trivial, {}, 1), *(paper_workload(name, f=f, t_end=0) for name, f in FRACTIONS.items())]
        for workload in select(context.sizes(workloads, workloads[:1]), context.models):
            commands = NUMPY, ours.command(workload, DEFAULT, context.runner.seed, Path(scratch)), one_thread
            turns = range(context.runner.repeats)
            times = [[_seconds(each, context.runner.time_limit) for each in commands] for _ in turns]
            plain, own, single = map(min, zip(*times, strict=True))
            rows.append(
                {
                    "model": workload.name,
                    "import numpy (s)": plain,
                    "ahpp (s)": own,
                    "ahpp / numpy": own / plain,
                    "ahpp / numpy with one thread": own / single,
                }
            )
    return Findings("Start-up", [Table("Time to the first event", rows)], NOTES)


EXPERIMENTS = [Benchmark("start-up", "the time before the first event, against importing numpy", run, repeats=15)]
