"""What the `ahpp` command makes for the experiments: full networks, states to start from, and sets of populations."""

import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.benchmark.errors import BenchmarkError
from experiments.harness.experiment import Lab, say
from experiments.harness.methods import ADAPTIVE, map_lines
from experiments.harness.process import Command, last_lines, measure
from experiments.harness.store import digest
from experiments.harness.workloads import Workload, paper_workload

SEED = 1
NETWORK_SECONDS = 900


@dataclass(frozen=True)
class Network:
    path: Path
    megabytes: float  # the peak of the process that made it

    def block(self, name: str) -> list[str]:
        lines = self.path.read_text(encoding="utf-8").splitlines()
        return lines[lines.index(f"begin {name}") + 1 : lines.index(f"end {name}")]

    def species(self) -> list[str]:
        return [line.split()[1] for line in self.block("species")]


def network(lab: Lab, name: str, f: float = 1) -> Network:
    workload = paper_workload(name, f=f, t_end=0)
    settings = ADAPTIVE.settings(workload) | {"command": "network"}
    path = lab.store.place(settings, f"{name}.net")
    if not path.exists() or lab.store.recall(settings) is None:
        run = measure(_ahpp("network", workload, "-o", path), time_limit=NETWORK_SECONDS)
        if not run.finished:
            raise BenchmarkError(f"`ahpp network` did not finish on {name}: {last_lines(run.output)}")
        say(f"{name} f={f:g}, network: {run.seconds:.2f} s, {run.megabytes:.0f} MB")
        lab.store.keep(settings, run.megabytes)
    return Network(path, lab.store.recall(settings))


def state_file(lab: Lab, amounts: Mapping[str, int]) -> Path:
    return lab.store.text_file("state.species", "".join(f"{species} {count}\n" for species, count in amounts.items()))


def final_state(lab: Lab, workload: Workload, start: Path | None) -> dict[str, int]:
    """The species at the end of an adaptive run. Listing them takes memory, so this run is not one that is measured."""

    def run() -> dict[str, int]:
        with TemporaryDirectory(prefix="ahpp-experiment-") as scratch:
            end = Path(scratch, "end.species")
            options = ["--final-state", end, "-o", Path(scratch, "run"), *(["--initial-state", start] if start else [])]
            _output(_ahpp("run", workload, "--t-end", workload.t_end, "--seed", SEED, *options))
            lines = [line.split() for line in end.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
        return {species: int(count) for species, count in lines}

    origin = digest(start.read_text(encoding="utf-8")) if start else None
    return lab.store.remember(ADAPTIVE.settings(workload) | {"command": "final state", "state": origin}, run)


def suggested_maps(lab: Lab, workload: Workload, least: int) -> dict[str, float]:
    """From a pre-simulation, the population map of each species that averages over `least` copies, with its mean."""

    def run() -> dict[str, float]:
        text = _output(_ahpp("suggest", workload, "--t-end", workload.t_end, "--seed", SEED, "--threshold", least))
        parts = (line.partition("# mean") for line in map_lines(text))
        return {rule.strip(): float(mean) for rule, _, mean in parts}

    return lab.store.remember(ADAPTIVE.settings(workload) | {"command": "suggest", "least": least}, run)


def _ahpp(command: str, workload: Workload, *options: object) -> Command:
    values = (f"--set={name}={value}" for name, value in workload.parameters.items())
    return [sys.executable, "-m", "ahpp", command, str(workload.model), *values, *map(str, options)]


def _output(command: Command) -> str:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BenchmarkError(f"`{' '.join(command[2:])}` exited with {done.returncode}: {last_lines(done.stderr)}")
    return done.stdout
