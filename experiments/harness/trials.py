"""The peak memory and time of single runs, each in a process of its own."""

import json
import statistics
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from experiments.harness import say
from experiments.harness.methods import COMPILED_SSA, HYBRID, NETWORK_SSAS, NFSIM, RULEMONKEY, SSA, Method
from experiments.harness.process import Command, Measurement, best, last_lines, measure, memory_limit
from experiments.harness.simulators import bionetgen, compiled_ssa, nfsim, ours, rulemonkey
from experiments.harness.store import Store, digest
from experiments.harness.tables import Cell, megabytes, seconds
from experiments.harness.workloads import Workload, paper_workload

SEED = 1
REPORT = "report.json"
REPEAT_ALLOWANCE = 3  # times the limit
# On these networks the SSA may be too slow for every usual volume, so its curve starts at a smaller one.
SSA_FIRST_FRACTION = {"fceri": 0.0001, "egfr": 0.001}
COUNTS = {"events": "events", "peak_particles": "peak particles", "populations": "populations"}
HOW_MEASURED = (
    "Memory is the peak resident size of the whole process, interpreter included, in MB of 2^20 bytes. Time is its "
    "wall-clock time, with start-up and, in static and safe mode, the expansion. The paper gives peak virtual memory "
    "and leaves the expansion out, as we do for the peers. A figure after > is from a run stopped at a limit."
)
HOW_REPEATED = (
    "A figure is the median of its runs. They share one seed, so their spread is the machine's and not the model's."
)


@dataclass(frozen=True)
class Trial:
    """One process to measure. A subclass can run any other, with its own `command` and `counts`."""

    workload: Workload
    method: Method
    state: Path | None = None  # a .species file to start from, in place of the seeds
    time_limit: float | None = None  # in place of the runner's
    network: Path | None = None  # for the SSA, in place of the one that BNG2.pl would generate
    report: bool = True  # whether ahpp writes the report that its counts come from

    @property
    def f(self) -> float:
        return self.workload.parameters["f"]

    @property
    def label(self) -> str:
        threshold = f" at {self.method.threshold}" if self.method.threshold else ""
        return f"{self.workload.label}, {self.method.label}{threshold}"

    def settings(self) -> dict[str, object]:
        state = digest(self.state.read_text(encoding="utf-8")) if self.state else None
        return self.method.settings(self.workload) | {"state": state} | ({} if self.report else {"report": False})

    def command(self, seed: int, scratch: Path) -> Command:
        """Prepare the input in a folder of the trial's own, and give the command that runs it."""
        if self.method == SSA:
            return bionetgen.ssa_command(self.workload, seed, scratch, self.network)
        if self.method in (NFSIM, HYBRID):
            return nfsim.command(self.workload, self.method, seed, scratch)
        if self.method == RULEMONKEY:
            return rulemonkey.command(self.workload, seed, scratch)
        report = scratch / REPORT if self.report else None
        return ours.command(self.workload, self.method, seed, scratch, state=self.state, report=report)

    def counts(self, run: Measurement, scratch: Path) -> dict[str, float]:
        """What a finished run says of itself. The network-free peers say nothing."""
        if self.method in NETWORK_SSAS:
            return bionetgen.ssa_counts(run.output)
        report = scratch / REPORT
        reported = json.loads(report.read_text(encoding="utf-8")) if report.exists() else {}
        return {name: reported[name] for name in COUNTS if name in reported}


class NetworkTrial(Trial):
    """An SSA on the network that ahpp generates, untimed. BNG2.pl takes far longer over the large ones."""

    def settings(self) -> dict[str, object]:
        return super().settings() | {"network": "ahpp"}

    def command(self, seed: int, scratch: Path) -> Command:
        network = scratch / "model.net"
        ours.output(ours.subcommand("network", self.workload, "-o", network))
        if self.method == COMPILED_SSA:
            return compiled_ssa.command(self.workload, seed, network)
        return bionetgen.ssa_command(self.workload, seed, scratch, network)


def volume_trials(name: str, method: Method, fractions: Iterable[float], t_end: float) -> list[Trial]:
    """One method on one of the paper's models, from its seeds at each volume."""
    kind = NetworkTrial if method in NETWORK_SSAS else Trial
    if method in NETWORK_SSAS and name in SSA_FIRST_FRACTION:
        fractions = sorted({SSA_FIRST_FRACTION[name], *fractions})
    return [kind(paper_workload(name, f=f, t_end=t_end), method) for f in fractions]


@dataclass(frozen=True)
class Cost:
    trial: Trial
    run: Measurement
    counts: dict[str, float] = field(default_factory=dict)  # empty unless the run finished
    repeats: Sequence[Measurement] = ()  # the runs of which `run` is the median, where it is one

    def cells(self) -> dict[str, Cell]:
        counts: dict[str, Cell] = {heading: self.counts.get(name) for name, heading in COUNTS.items()}
        return {"memory (MB)": megabytes(self.run), "time (s)": seconds(self.run), **counts}

    def spread(self) -> dict[str, Cell]:
        times = [each.seconds for each in self.repeats]
        return {"runs": len(times) or 1, "least (s)": min(times, default=None), "most (s)": max(times, default=None)}


@dataclass(frozen=True)
class Runner:
    """Measures trials with the settings that one experiment's runs share, and lists the failures among them."""

    store: Store
    repeats: int = 1
    time_limit: float = 900
    seed: int = SEED
    at_once: int = 1
    failures: list[str] = field(default_factory=list)

    def compare(self, workload: Workload, methods: Iterable[Method]) -> dict[Method, Measurement]:
        """The best run of each method. Ours write no report, since the peers write none."""
        found = self.costs([Trial(workload, method, report=False) for method in methods])
        return {each.trial.method: each.run for each in found}

    def cost(self, trial: Trial) -> Cost:
        return self.costs([trial])[0]

    def costs(self, trials: Sequence[Trial]) -> list[Cost]:
        """The best run of each trial. Every repeat has the same seed, so the first one's counts hold for all."""
        found = [(runs[0], best([each.run for each in runs])) for runs in self.repeat(trials)]
        return [Cost(first.trial, run, first.counts if run.finished else {}) for first, run in found]

    def medians(self, trials: Sequence[Trial]) -> list[Cost]:
        """The median run of each trial. Only the first must meet the limit, or a slow repeat would be left out."""
        firsts = replace(self, repeats=1).costs(trials)
        finished = [each.trial for each in firsts if each.run.finished]
        repeated = iter(replace(self, time_limit=REPEAT_ALLOWANCE * self.time_limit).repeat(finished))
        return [_median(next(repeated)) if each.run.finished else each for each in firsts]

    def repeat(self, trials: Sequence[Trial]) -> list[list[Cost]]:
        """Every run of each trial."""
        if self.at_once == 1:
            return self._in_turns(trials)
        with ThreadPoolExecutor(self.at_once) as pool:
            return list(pool.map(lambda trial: self._in_turns([trial])[0], trials))

    def settings(self, trial: Trial, repeat: int = 0) -> dict[str, object]:
        """What a run is kept under. The runner's limit is left out, since a finished run does not depend on it."""
        settings = trial.settings() | {"seed": self.seed, "time_limit": trial.time_limit}
        return settings | ({"repeat": repeat} if repeat else {})

    def fail(self, subject: str, reason: str) -> None:
        self.failures.append(f"{subject}: {reason}")
        say(f"{subject}: {reason}")

    def _in_turns(self, trials: Sequence[Trial]) -> list[list[Cost]]:
        """The trials take turns, so that a busy spell slows them all alike. An unfinished one is not repeated."""
        found: list[list[Cost]] = [[] for _ in trials]
        with TemporaryDirectory(prefix="ahpp-trials-") as parent:

            @cache
            def prepared(index: int) -> tuple[Command, Path]:
                scratch = Path(mkdtemp(dir=parent))
                return trials[index].command(self.seed, scratch), scratch

            for repeat in range(self.repeats):
                for index, (trial, runs) in enumerate(zip(trials, found, strict=True)):
                    if all(each.run.finished for each in runs):
                        runs.append(self.recall(trial, repeat) or self._measure(trial, repeat, *prepared(index)))
        return found

    def recall(self, trial: Trial, repeat: int = 0) -> Cost | None:
        """A run that was stopped is made again if it may now go further."""
        kept = self.store.recall(self.settings(trial, repeat))
        if not kept:
            return None
        run = Measurement(**kept["run"])
        if run.timed_out and run.seconds < (trial.time_limit or self.time_limit):
            return None
        if run.out_of_memory and kept["memory limit"] < memory_limit():
            return None
        return Cost(trial, run, kept["counts"])

    def _measure(self, trial: Trial, repeat: int, command: Command, scratch: Path) -> Cost:
        """A failed run is not kept, so the next invocation tries it again."""
        run = measure(command, time_limit=trial.time_limit or self.time_limit)
        counts = trial.counts(run, scratch) if run.finished else {}
        if run.failed:
            self.fail(trial.label, f"exit {run.exit_code}: {last_lines(run.output)}")
        else:
            say(f"{trial.label}: {run}")
            kept = {"run": asdict(replace(run, output="")), "counts": counts, "memory limit": memory_limit()}
            self.store.keep(self.settings(trial, repeat), kept)
        return Cost(trial, run, counts)


def _median(runs: Sequence[Cost]) -> Cost:
    done = [each.run for each in runs if each.run.finished]
    middle = Measurement(statistics.median(e.seconds for e in done), statistics.median(e.megabytes for e in done))
    return replace(runs[0], run=middle, repeats=done)
