"""The time of leaping runs beside exact ones, and their error against their time."""

import json
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

import ahpp
from experiments.harness import figures
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT
from experiments.harness.process import Command, Measurement, words
from experiments.harness.tables import FAILED, Cell, Table, megabytes
from experiments.harness.trials import Cost, Trial
from experiments.harness.workloads import Workload, paper_workload

TITLE = "The cost of leaping"
ENDS = {"receptor_activation": 400, "fceri": 2400, "egfr": 1200}
FULL = [paper_workload(name, f=f, t_end=t_end) for name, t_end in ENDS.items() for f in (1, 100)]
QUICK = [paper_workload("receptor_activation", f=1, t_end=40)]
HEADINGS = ("model", "f", "t_end", "leaps", "fired", "leapt", "seconds", "exact seconds", "exact / leaping", "MB")
EXACT_EVENTS = 10_000_000  # That are timed, to extrapolate from.
ROWS = 10  # In which the middle of a run's events is looked for.

# At this volume the noise is below every error, so the ODE is the right answer.
HUGE = paper_workload("receptor_activation", f=1e7, t_end=40)
TOLERANCES = (0.1, 0.03, 0.01, 0.003, 0.001)


@dataclass(frozen=True)
class LeapingTrial(Trial):
    """A process that times its own run, without start-up: `time_run`, below."""

    tolerance: float = 0.01

    def settings(self) -> dict[str, object]:
        return super().settings() | {"leaping": self.tolerance}

    def command(self, seed: int, scratch: Path) -> Command:
        each = self.workload
        job = [str(each.model), dict(each.parameters), each.t_end, each.n_steps, self.tolerance, seed, each == HUGE]
        return words(sys.executable, "-m", __name__, json.dumps(job))

    def counts(self, run: Measurement, scratch: Path) -> dict[str, float]:
        return json.loads(next(line for line in run.output.splitlines() if line.startswith("{")))


def run(context: Context) -> Findings:
    workloads = context.with_folder(context.sizes(FULL, QUICK))
    costs = context.runner.costs([LeapingTrial(each, DEFAULT) for each in workloads])
    tolerances = context.sizes(TOLERANCES, TOLERANCES[:2])
    errors = context.runner.costs([LeapingTrial(HUGE, DEFAULT, tolerance=each) for each in tolerances])
    points = [(each, cost.counts) for each, cost in zip(tolerances, errors, strict=True) if cost.run.finished]
    figure, (axes,) = figures.grid("Error of leaping against its time", 1, 1, width=5.5)
    axes.loglog([c["seconds"] for _, c in points], [c["error"] for _, c in points], "o-", color=figures.colour("safe"))
    for tolerance, counts in points:
        where = counts["seconds"], counts["error"]
        axes.annotate(f"{tolerance:g}", where, xytext=(6, 4), textcoords="offset points")
    axes.set(xlabel=figures.TIME, ylabel="largest relative error in a row")
    axes.margins(0.15)
    rows: list[dict[str, Cell]] = [{"tolerance": t, "seconds": c["seconds"], "error": c["error"]} for t, c in points]
    notes = [f"Exact times are extrapolated from the {EXACT_EVENTS:,} events that follow the first half."]
    return Findings(TITLE, [tabulate(workloads, costs), Table(f"Error of {HUGE.label}", rows)], notes, figure)


def tabulate(workloads: Sequence[Workload], costs: Sequence[Cost]) -> Table:
    rows = []
    for workload, cost in zip(workloads, costs, strict=True):
        row: dict[str, Cell] = dict.fromkeys(HEADINGS) | workload.cells()
        counts = cost.counts
        if cost.run.finished:
            row |= {name: counts[name] for name in ("leaps", "fired", "leapt", "seconds", "exact seconds")}
            row |= {"exact / leaping": counts["exact seconds"] / counts["seconds"], "MB": megabytes(cost.run)}
        else:
            row["seconds"] = FAILED if cost.run.failed else "time limit"
        rows.append(row)
    return Table(TITLE, rows)


def time_run(
    path: str, parameters: dict[str, float], t_end: float, n_steps: int, tolerance: float, seed: int, by_ode: bool
) -> dict[str, float]:
    model = ahpp.load(path, parameters=parameters)
    import_module("ahpp.methods.leap.planner")  # Loading it is part of start-up.
    start = time.process_time()
    result = ahpp.simulate(model, t_end=t_end, n_steps=n_steps, seed=seed, method="leap", tolerance=tolerance)
    counts = {"seconds": time.process_time() - start, "leaps": result.leaps, "fired": result.events}
    if by_ode:
        limit = ahpp.simulate(model, t_end=t_end, n_steps=n_steps, method="ode")
        return counts | {"error": max(np.max(abs(result[n][1:] / limit[n][1:] - 1)) for n in result.names)}
    events = result.events + result.leapt_events
    return counts | {"leapt": result.leapt_events, "exact seconds": events * _event_time(model, t_end, events, seed)}


def _event_time(model: ahpp.Model, t_end: float, events: int, seed: int) -> float:
    """Of exact events, from a state that leaping reaches after about half of them. The first fill the caches."""
    simulation, done, rate = ahpp.Simulation(model, seed=seed, method="leap"), 0, 1.0
    while done < events / 2 and simulation.time < t_end:
        before, times = done, [simulation.time + t_end / ROWS]
        result = simulation.advance(times=times)
        done += result.events + result.leapt_events
        rate = max((done - before) / (t_end / ROWS), 1.0)
    simulation.set_method("exact")
    timed, start = 0, 0.0
    for turn in range(1000):
        if turn == 3:
            timed, start = simulation.events, time.process_time()
        simulation.advance(simulation.time + min(EXACT_EVENTS / rate, t_end) / 10)
        if turn > 3 and simulation.events - timed >= min(EXACT_EVENTS, events):
            break
    return (time.process_time() - start) / max(simulation.events - timed, 1)


EXPERIMENTS = [Benchmark("leaping", "the time and the error of leaping, beside exact runs", run, takes_folder=True)]

if __name__ == "__main__":
    print(json.dumps(time_run(*json.loads(sys.argv[1]))))
