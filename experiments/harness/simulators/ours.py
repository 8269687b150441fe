"""The `ahpp` command: the runs that are measured, and the inputs that it makes for them."""

import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.harness import ExperimentError, say
from experiments.harness.methods import ADAPTIVE, DEFAULT, LEAPING, ODE, Method, block_lines
from experiments.harness.process import Command, last_lines, measure, words
from experiments.harness.store import Store
from experiments.harness.workloads import Workload, paper_workload

NETWORK_SECONDS = 900
METHOD_NAMES = {LEAPING: "leap", ODE: "ode"}


@dataclass(frozen=True)
class Network:
    path: Path
    megabytes: float  # the peak of the process that made it

    def block(self, name: str) -> list[str]:
        return block_lines(self.path.read_text(encoding="utf-8"), name)

    def species(self) -> list[str]:
        return [line.split()[1] for line in self.block("species")]


def command(
    workload: Workload,
    method: Method,
    seed: int,
    scratch: Path,
    *,
    state: Path | None = None,
    report: Path | None = None,
) -> Command:
    if method.maps is not None:
        model = scratch / workload.model.name
        model.write_text(method.source(workload), encoding="utf-8")
        workload = replace(workload, model=model)
    options = {
        "--t-end": workload.t_end,
        "--n-steps": workload.n_steps,
        "--seed": seed,
        "--method": METHOD_NAMES.get(method),
        "--mode": None if method.mode == DEFAULT.mode or method in METHOD_NAMES else method.mode,
        "--threshold": method.threshold,
        "--k-lump": method.k_lump,
        "--initial-state": state,
        "--report": report,
        "-o": scratch / "ahpp",
    }
    return subcommand("run", workload, *(word for pair in options.items() if pair[1] is not None for word in pair))


def subcommand(name: str, workload: Workload, *options: object) -> Command:
    values = (word for parameter, value in workload.parameters.items() for word in ("--set", f"{parameter}={value}"))
    return words(sys.executable, "-m", "ahpp", name, workload.model, *values, *options)


def output(command: Command) -> str:
    """Run a command that is not measured, for what it prints."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise ExperimentError(f"`{' '.join(command[2:])}` exited with {done.returncode}: {last_lines(done.stderr)}")
    return done.stdout


def network(store: Store, name: str) -> Network:
    """The full network of one of the paper's models, for a whole cell."""
    workload = paper_workload(name, f=1, t_end=0)
    settings = ADAPTIVE.settings(workload) | {"command": "network"}
    path = store.place(settings, f"{name}.net")
    if not path.exists() or store.recall(settings) is None:
        run = measure(subcommand("network", workload, "-o", path), time_limit=NETWORK_SECONDS)
        if not run.finished:
            raise ExperimentError(f"`ahpp network` did not finish on {name}: {last_lines(run.output)}")
        say(f"{name} f=1, network: {run}")
        store.keep(settings, run.megabytes)
    return Network(path, store.recall(settings))
