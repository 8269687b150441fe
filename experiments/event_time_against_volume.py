"""Our time per event against the volume, once the state has developed."""

import itertools
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import ahpp
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT
from experiments.harness.process import Command, Measurement, best, words
from experiments.harness.tables import FAILED, Cell, Table
from experiments.harness.trials import Cost, Trial
from experiments.harness.workloads import Workload, paper_workload, select

TITLE = "Time per event against volume"

# By then FceRI has paired receptors that hold Syk, EGFR's phosphorylation is past its peak, and TLBR has gelled.
DEVELOPED_AT = {"fceri": 30, "egfr": 60, "tlbr": 300}

FULL = [
    *(paper_workload("fceri", f=f, t_end=40) for f in (0.01, 0.1, 1)),
    *(paper_workload("egfr", f=f, t_end=80) for f in (0.01, 0.1, 1)),
    *(paper_workload("tlbr", f=f, t_end=600) for f in (0.001, 0.01, 0.1, 1)),
]
QUICK = [paper_workload("egfr", f=f, t_end=80) for f in (0.01, 0.1)]

# A small volume fires too few events to time. Lengthening its interval would reach states that a large volume never
# sees, so further runs over the same interval make up the number.
LEAST_EVENTS = 200_000


class DevelopedTrial(Trial):
    """A process that times its own events, from the developed state to the end: `time_interval`, below."""

    def settings(self) -> dict[str, object]:
        return super().settings() | {"timed from": DEVELOPED_AT[self.workload.name]}

    def command(self, seed: int, scratch: Path) -> Command:
        interval = DEVELOPED_AT[self.workload.name], self.workload.t_end
        return words(sys.executable, "-m", __name__, self.workload.model, self.f, *interval, seed)

    def counts(self, run: Measurement, scratch: Path) -> dict[str, float]:
        # Notes on standard error share the output with the one line of JSON.
        return json.loads(next(line for line in run.output.splitlines() if line.startswith("{")))


def run(context: Context) -> Findings:
    workloads = select(context.sizes(FULL, QUICK), context.models)
    results = [(each, context.runner.repeat([DevelopedTrial(each, DEFAULT)])[0]) for each in workloads]
    return Findings(TITLE, [tabulate(results)])


def tabulate(results: Sequence[tuple[Workload, Sequence[Cost]]]) -> Table:
    """Each model's workloads come in order of volume, each ten times the one before."""
    rows = []
    previous: dict[str, Cell] = {}
    for workload, runs in results:
        events, cost = _cost(runs)
        before, previous[workload.name] = previous.get(workload.name), cost
        rows.append(
            {
                **workload.cells(),
                "timed from": DEVELOPED_AT[workload.name],
                "events": events,
                "µs per event": cost,
                "growth over f/10": cost / before if isinstance(cost, float) and isinstance(before, float) else None,
            }
        )
    return Table(TITLE, rows)


def _cost(runs: Sequence[Cost]) -> tuple[Cell, Cell]:
    """Events, and microseconds for each, in the run whose interval was fastest."""
    outcome = best([each.run for each in runs])
    if not outcome.finished:
        return None, FAILED if outcome.failed else "time limit"
    fastest = min((each.counts for each in runs if each.run.finished), key=lambda counts: counts["seconds"])
    return fastest["events"], 1e6 * fastest["seconds"] / fastest["events"]


def time_interval(path: str, f: str, t_start: str, t_end: str, first_seed: str) -> None:
    """Time one interval of a simulation through the Python API, and print its seconds and events as JSON."""
    model = ahpp.load(path, parameters={"f": float(f)})
    seconds, events = 0.0, 0
    for seed in itertools.count(int(first_seed)):
        simulation = ahpp.Simulation(model, seed=seed)
        simulation.advance(float(t_start))
        earlier, start = simulation.events, time.perf_counter()
        simulation.advance(float(t_end))
        seconds += time.perf_counter() - start
        if simulation.events == earlier:
            sys.exit(f"no rule fires between t = {t_start} and {t_end}")
        events += simulation.events - earlier
        if events >= LEAST_EVENTS:
            break
    print(json.dumps({"seconds": seconds, "events": int(events)}))


EXPERIMENTS = [Benchmark("scaling", "time per event against volume, once the state has developed", run)]

if __name__ == "__main__":
    time_interval(*sys.argv[1:])
