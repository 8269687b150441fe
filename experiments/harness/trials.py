"""The peak memory and time of single runs, each in a process of its own."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.benchmark import figures
from experiments.harness.experiment import Lab, say
from experiments.harness.methods import Method
from experiments.harness.process import Bench, Command, Measurement, last_lines, measure
from experiments.harness.simulators import nfsim as peers
from experiments.harness.simulators import ours
from experiments.harness.store import digest
from experiments.harness.tables import Cell
from experiments.harness.workloads import Workload
from experiments.paper.inputs import SEED, network

COUNTS = {"events": "events", "peak_particles": "peak particles", "populations": "populations"}
HOW_MEASURED = (
    "Memory is the peak resident size of the whole process, interpreter included, in MB of 2^20 bytes. Time is its "
    "wall-clock time, with start-up and, in static and safe mode, the expansion. The paper gives peak virtual memory "
    "and leaves the expansion out, as we do for the peers. A figure after > is from a run stopped at its time limit."
)


@dataclass(frozen=True)
class Trial:
    workload: Workload
    method: Method
    state: Path | None = None  # a .species file to start from, in place of the seeds
    time_limit: float = 900

    @property
    def f(self) -> float:
        return self.workload.parameters["f"]

    @property
    def label(self) -> str:
        threshold = f" at {self.method.threshold}" if self.method.threshold else ""
        return f"{self.workload.label}, {self.method.label}{threshold}"

    def settings(self) -> dict[str, object]:
        state = digest(self.state.read_text(encoding="utf-8")) if self.state else None
        return self.method.settings(self.workload) | {"seed": SEED, "state": state, "time_limit": self.time_limit}


@dataclass(frozen=True)
class Cost:
    trial: Trial
    run: Measurement
    counts: dict[str, int] = field(default_factory=dict)  # from ahpp's report; a peer has none

    def cells(self) -> dict[str, Cell]:
        counts: dict[str, Cell] = {heading: self.counts.get(name) for name, heading in COUNTS.items()}
        return {"memory (MB)": figures.megabytes(self.run), "time (s)": figures.seconds(self.run), **counts}


def costs(lab: Lab, trials: Sequence[Trial]) -> list[Cost]:
    """Runs that share a machine slow each other, so they take turns unless the sizes say that times do not matter."""
    if not lab.sizes.overlap_trials:
        return [cost(lab, trial) for trial in trials]
    with ThreadPoolExecutor(lab.jobs) as pool:
        return list(pool.map(lambda trial: cost(lab, trial), trials))


def cost(lab: Lab, trial: Trial) -> Cost:
    """A failed run is not kept, so the next invocation tries it again."""
    settings = trial.settings()
    if kept := lab.store.recall(settings):
        return Cost(trial, Measurement(**kept["run"]), kept["counts"])
    with TemporaryDirectory(prefix="ahpp-experiment-") as scratch:
        bench, report = Bench(Path(scratch), 1, trial.time_limit, SEED), Path(scratch, "report.json")
        run = measure(_command(lab, bench, trial, report), time_limit=trial.time_limit)
        reported = json.loads(report.read_text(encoding="utf-8")) if run.finished and report.exists() else {}
    counts = {name: reported[name] for name in COUNTS if name in reported}
    if run.failed:
        lab.fail(trial.label, f"exit {run.exit_code}: {last_lines(run.output)}")
    else:
        say(f"{trial.label}: {run.seconds:.2f} s, {run.megabytes:.0f} MB{', stopped' if run.timed_out else ''}")
        lab.store.keep(settings, {"run": asdict(replace(run, output="")), "counts": counts})
    return Cost(trial, run, counts)


def by_method(found: Sequence[Cost]) -> dict[str, list[Cost]]:
    """The finished runs under each method's label, in their order."""
    groups: dict[str, list[Cost]] = {}
    for each in found:
        if each.run.finished:
            groups.setdefault(each.trial.method.label, []).append(each)
    return groups


def _command(lab: Lab, bench: Bench, trial: Trial, report: Path) -> Command:
    method, workload = trial.method, trial.workload
    if method.mode == peers.SSA:
        # run_network writes beside its input.
        link = bench.scratch / "model.net"
        link.symlink_to(network(lab, workload.name, trial.f).path.resolve())
        return peers.network_ssa(bench, workload, link)
    workload = replace(workload, model=lab.store.text_file(workload.model.name, method.source(workload)))
    if method.is_peer:
        return peers.command(bench, workload, method.mode)
    words = list(ours.command(bench, workload, mode=method.mode, report=report))
    for flag, value in {
        "--threshold": method.threshold,
        "--k-lump": method.k_lump,
        "--initial-state": trial.state,
    }.items():
        if value is not None:
            words += [flag, str(value)]
    return words
