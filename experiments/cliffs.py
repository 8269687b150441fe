"""Ranks models by the time that a real event takes, and by the share of null events, early and late in a run."""

import json
import sys
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median

import ahpp
from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.exact.run import ExactRun
from experiments.harness import ExperimentError
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.methods import DEFAULT, NFSIM
from experiments.harness.process import Command, Measurement, words
from experiments.harness.simulators import bionetgen
from experiments.harness.tables import Cell, Table, seconds, time_ratio
from experiments.harness.trials import Trial
from experiments.harness.workloads import Workload, find_workloads, select

RUN_SECONDS = 10
QUICK_SECONDS = 0.1
QUICK_MODELS = 3
SPARE_SECONDS = 60  # For reading and preparing, and for the burst of events in which a run's time is up.
HORIZON = 1e9  # Of the model's own time.
WINDOWS = ("first", "last")
LEAST_STEPS = 10_000  # In a run that comes to an end with fewer, the time goes to what is done only once.
NFSIM_SECONDS = 10

Counts = Mapping[str, float]


class WindowTrial(Trial):
    """A process that times the first and the last tenth of its own run: `time_windows`, below."""

    def settings(self) -> dict[str, object]:
        return super().settings() | {"timed in": WINDOWS}

    def command(self, seed: int, scratch: Path) -> Command:
        duration = (self.time_limit or 0) - SPARE_SECONDS
        return words(sys.executable, "-m", __name__, self.workload.model, self.workload.t_end, duration, seed)

    def counts(self, run: Measurement, scratch: Path) -> dict[str, float]:
        return json.loads(next(line for line in run.output.splitlines() if line.startswith("{")))


def run(context: Context) -> Findings:
    models = [model for folder in context.folders for model in sorted(folder.glob("*.bngl"))]
    if not models:
        raise ExperimentError(f"no NAME.bngl is in {' or '.join(map(str, context.folders))}")
    workloads = select([Workload(model, {}, HORIZON) for model in models], context.models)
    workloads = workloads[:QUICK_MODELS] if context.quick and not context.models else workloads
    duration = min(context.sizes(RUN_SECONDS, QUICK_SECONDS), context.runner.time_limit)
    costs = context.runner.costs(
        [WindowTrial(each, DEFAULT, time_limit=duration + SPARE_SECONDS) for each in workloads]
    )
    results = [(each.trial.workload, each.counts) for each in costs]
    tables = tabulate([(_title(workload), counts) for workload, counts in results])
    if "--peers" in context.switches:
        tables.append(_beside_nfsim(context, results))
    note = (
        f"Each model runs exactly from its seeds for {duration:g} s of processor time. 'first' is the first tenth of "
        "that, and 'last' the last tenth, which is blank if the run has come to an end. A null event adds to the time, "
        "and not to the events."
    )
    return Findings("Cliffs", tables, [note])


def _title(workload: Workload) -> str:
    return f"{workload.model.parent.name}/{workload.name}"


def tabulate(results: Sequence[tuple[str, Counts]]) -> list[Table]:
    costs = {name: _costs(counts) for name, counts in results}
    typical = {w: median(found) for w in WINDOWS if (found := [each[w] for each in costs.values() if w in each])}
    worst = {name: max(cost / typical[w] for w, cost in each.items()) for name, each in costs.items() if each}
    nulls = {name: {w: _null_share(counts, w) for w in costs[name]} for name, counts in results}

    def row(name: str) -> dict[str, Cell]:
        return {
            "model": name,
            **{f"µs, {w}": costs[name].get(w) for w in WINDOWS},
            "times the median": worst[name],
            **{f"null %, {w}": nulls[name].get(w) for w in WINDOWS},
        }

    by_nulls = sorted(worst, key=lambda name: -max(nulls[name].values()))
    summary: dict[str, Cell] = {"models": len(worst), **{f"µs, {w}": typical.get(w) for w in WINDOWS}}
    return [
        Table("The median", [summary]),
        Table("By time for each real event", [row(name) for name in sorted(worst, key=lambda name: -worst[name])]),
        Table("By share of null events", [row(name) for name in by_nulls if max(nulls[name].values()) >= 1]),
        Table("Not ranked", [{"model": name, "why": _why(counts)} for name, counts in results if name not in worst]),
    ]


def _costs(counts: Counts) -> dict[str, float]:
    """Microseconds for each event. A window without a real event costs at least its whole length."""
    return {w: 1e6 * counts[f"{w} seconds"] / max(counts[f"{w} events"], 1) for w in WINDOWS if f"{w} events" in counts}


def _null_share(counts: Counts, window: str) -> float:
    nulls = counts[f"{window} nulls"]
    return 100 * nulls / max(nulls + counts[f"{window} events"], 1)


def _why(counts: Counts) -> str:
    if not counts:
        return "the process did not finish"
    return "stopped with an error" if counts["error"] else f"ends within {LEAST_STEPS:,} events"


def _beside_nfsim(context: Context, results: Sequence[tuple[Workload, Counts]]) -> Table:
    """Whole processes, to the model's own end time, or to the time that our first window reached if that is less."""
    bionetgen.require()
    runner, rows = replace(context.runner, time_limit=min(NFSIM_SECONDS, context.runner.time_limit)), []
    for workload, counts in results:
        if "first time" in counts and (t_end := min(_own_end(workload.model), counts["first time"])):
            shortened, theirs = replace(workload, t_end=t_end), None
            # NFsim and BNG2.pl refuse many of these models, which is no failure of the benchmark.
            with suppress(bionetgen.PreparationError):
                theirs = replace(runner, failures=[]).compare(shortened, [NFSIM])[NFSIM]
            if theirs and not theirs.failed and theirs.seconds > 1:
                ours = runner.compare(shortened, [DEFAULT])[DEFAULT]
                cells = {"NFsim (s)": seconds(theirs), "ahpp (s)": seconds(ours), "ratio": time_ratio(theirs, ours)}
                rows.append((theirs.seconds / ours.seconds, {"model": _title(workload), "t_end": t_end, **cells}))
    return Table("Where NFsim takes over 1 s", [row for _, row in sorted(rows, key=lambda each: each[0])])


def _own_end(model: Path) -> float:
    """The end of the model's reference table, or else of its first simulation."""
    if model.with_suffix(".tsv").exists():
        return next(each.t_end for each in find_workloads(model.parent) if each.model == model)
    with warnings.catch_warnings(action="ignore"):
        ends = (action.options.get("t_end") for action in ahpp.load(model).actions)
    return next((float(end) for end in ends if isinstance(end, int | float)), HORIZON)


class _TimeIsUp(Exception):
    pass


def _window(name: str, trajectory: ExactRun, horizon: float, until: float) -> dict[str, float]:
    """Run on until the processor's clock passes a time. Empty if the run ends before there is enough to time."""

    def watch(_: float) -> None:
        if time.process_time() >= until:
            raise _TimeIsUp

    before, start, has_ended = trajectory.tally(), time.process_time(), False
    with suppress(_TimeIsUp):
        trajectory.advance(horizon, watch)
        has_ended = True
    spent, tally = time.process_time() - start, trajectory.tally().since(before)
    events = sum(tally.firings.values())
    if has_ended and events + tally.null_events < LEAST_STEPS:
        return {}
    found = {"seconds": spent, "events": events, "nulls": tally.null_events, "time": trajectory.time}
    return {f"{name} {key}": value for key, value in found.items()}


def time_windows(path: str, horizon: str, duration: str, seed: str) -> None:
    """Print the windows' counts as JSON. An error, as when a model explodes, leaves those that came before it."""
    counts: dict[str, float] = {"error": 0}
    tenth = float(duration) / 10
    try:
        trajectory = ExactRun(ahpp.load(path), int(seed), DEFAULT_THRESHOLD)
        start = time.process_time()
        counts |= _window("first", trajectory, float(horizon), start + tenth)
        if _window("middle", trajectory, float(horizon), start + 9 * tenth):
            counts |= _window("last", trajectory, float(horizon), time.process_time() + tenth)
    except (ahpp.ModelError, ahpp.SimulationError):
        counts["error"] = 1
    print(json.dumps(counts))


EXPERIMENTS = [
    Benchmark(
        "cliffs",
        "folders of models, ranked by time per event and by null events",
        run,
        needs_folder=True,
        switches={"--peers": "also compare with NFsim"},
    )
]

if __name__ == "__main__":
    time_windows(*sys.argv[1:])
